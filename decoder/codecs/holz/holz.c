/* Codec `holz`, after Köppl, Navarro and Prezza, "HOLZ: High-Order Entropy Encoding of Lempel-Ziv
 * Factor Distances".
 *
 * LZ77 names a factor's source by its distance in the text, which is nearly a random number. But a
 * source tends to follow the same few bytes as the factor does. So HOLZ sorts the prefixes of the
 * text by their last bytes, read backward (colexicographic order), and gives the distance in that
 * order: from the prefix that ends at the factor, to the one that ends at its source. It is often
 * small.
 *
 * The decoder must therefore keep that order while the text grows. It stores no prefixes, only the
 * byte that follows each, in their order: a dynamic Burrows-Wheeler transform (BWT) of the reversed
 * text. The longest prefix has no such byte yet, so it is left out, and its rank is kept beside the
 * BWT. After "baab":
 *
 *     rank      0       1     2    3    4
 *     prefix    empty   baa   ba   b    baab
 *     follows   b       b     a    a    (not yet)
 *
 * Prefixes that are followed by the same byte keep their order when they grow by it. So a prefix
 * that grows gets the rank 1 + (the smaller bytes in the BWT) + (the equal bytes before its own),
 * where 1 is for the empty prefix. sequence.h gives that count in logarithmic time.
 *
 * A factor with the offset 4 has its source at rank 4 - 4 = 0, where "b" follows. That is the next
 * byte of the text, so it is inserted at rank 4. The source then grows to rank 1 + 2 + 0 = 3, which
 * is "b", and the longest prefix to rank 1 + 2 + 2 = 5. Each further byte of the factor is the same
 * step.
 *
 * The text is taken to start with its alphabet, so that every factor has a source. The encoder has
 * the whole text, and gets the ranks from a suffix array. */
#include "codecs/lz77/factors.h"
#include "codecs/lz77/prefix.h"
#include "sequence.h"

typedef struct holz_state {
    rax_factors factors;
    rax_factor factor; /* The latest. It ends at factors.covered. */
    rax_sequence bwt;  /* Its symbols are ranks in the alphabet. */
    uint32_t size;     /* Of the extended text so far. */
    uint32_t rank;     /* Of the longest prefix. */
    uint32_t source;   /* The rank of the prefix that the next byte follows. */
    /* Memory after `claimed` must be claimed from `table` first. */
    size_t claimed;
    rax_sparse table;
} holz_state;

static rax_status make_room(holz_state *state, rax_error *error) {
    const size_t needed = state->bwt.used + state->bwt.growth_max;
    if (needed > state->claimed) {
        RAX_TRY(rax_sparse_claim(&state->table, state->claimed, needed - state->claimed, error));
        state->claimed = needed;
    }
    return RAX_OK;
}

static void append(holz_state *state, uint8_t symbol) {
    state->rank = 1 + rax_sequence_insert(&state->bwt, state->rank, symbol);
    state->size++;
}

/* The BWT lacks the longest prefix, which has no next byte yet. It gets the source's. */
static uint8_t copy_symbol(holz_state *state) {
    const bool after = state->source > state->rank;
    uint8_t symbol;
    state->source = 1 + rax_sequence_access(&state->bwt, state->source - after, &symbol) + after;
    append(state, symbol);
    return symbol;
}

static rax_status extend(void *opaque, uint8_t *text, uint32_t end, rax_error *error) {
    holz_state *state = opaque;
    rax_factors *factors = &state->factors;
    const uint32_t symbols = factors->alphabet_size;
    while (state->size < symbols) {
        RAX_TRY(make_room(state, error));
        append(state, (uint8_t)(symbols - 1 - state->size));
    }
    for (uint32_t at = state->size - symbols; at < end; at++) {
        if (at == factors->covered) {
            RAX_TRY(rax_factors_next(factors, &state->factor, error));
            state->source = state->rank - (uint32_t)state->factor.distance;
        }
        if (state->source > state->size) {
            return rax_factors_reject_source(factors, &state->factor, error);
        }
        RAX_TRY(make_room(state, error));
        text[at] = factors->alphabet[symbols - 1 - copy_symbol(state)];
    }
    return RAX_OK;
}

static size_t memory_for(const rax_factors *factors) {
    return rax_sequence_memory(factors->alphabet_size,
                               factors->alphabet_size + factors->chunk->text_size);
}

static rax_status decode(const rax_pass *pass) {
    holz_state state = {.claimed = SIZE_MAX};
    rax_block memory = {0};
    RAX_TRY(rax_factors_open(&state.factors, pass->chunk, true, pass->error));
    RAX_TRY(rax_block_reserve(&memory, pass->cache, memory_for(&state.factors), pass->error));
    rax_sequence_init(&state.bwt, state.factors.alphabet_size, memory.data);
    const rax_status status = extend(&state, pass->text, pass->chunk->text_size, pass->error);
    rax_block_release(&memory, pass->cache);
    return status;
}

static rax_status walk(const rax_pass *pass, const rax_visitor *visitor, uint64_t offset) {
    return rax_factors_walk(pass, true, visitor, offset);
}

static rax_status open_reader(const rax_segment *segment, void **reader, rax_error *error) {
    void *memory;
    RAX_TRY(rax_arena_alloc(segment->arena, sizeof(holz_state), &memory, error));
    holz_state *state = memory;
    RAX_TRY(rax_factors_open(&state->factors, segment->chunks, true, error));
    RAX_TRY(rax_sparse_create(&state->table, segment->arena, memory_for(&state->factors), error));
    rax_sequence_init(&state->bwt, state->factors.alphabet_size, state->table.data);
    return rax_prefix_open(segment, extend, state, reader, error);
}

const rax_codec_decoder rax_holz_decoder = {
    .decode = decode,
    .walk = walk,
    .open = open_reader,
    .read = rax_prefix_read,
};
