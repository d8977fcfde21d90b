/* Codec `holz`, after Köppl, Navarro and Prezza, "HOLZ: High-Order Entropy Encoding of Lempel-Ziv
 * Factor Distances".
 *
 * The order of the prefixes is kept as a dynamic BWT of the reversed text: for each prefix but the
 * longest, in colexicographic order, the byte that follows it. Prefixes that get the same byte keep
 * their order, so a stable sort of the BWT takes each to its rank as one byte longer, less 1 for
 * the empty prefix. */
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
