/* Codec `lz77`: each factor is a copy from some distance back in the extended text. */
#include "factors.h"
#include "prefix.h"

#include <string.h>

#define WIDE 16U

typedef struct lz77_state {
    rax_factors factors;
    rax_factor factor; /* The latest. It ends at factors.covered. */
    uint32_t done;
} lz77_state;

/* Writes the text from `at` to `end`, and perhaps on to `limit`. */
static void copy(const rax_factors *factors, uint8_t *text, uint32_t at, uint32_t end,
                 uint32_t limit, uint32_t distance) {
    for (; at < distance && at < end; at++) {
        text[at] = factors->alphabet[factors->alphabet_size + at - distance];
    }
    if (at < end && end - at <= WIDE && limit - at >= WIDE && distance >= WIDE) {
        memcpy(text + at, text + at - distance, WIDE);
        return;
    }
    /* A source that overlaps its factor repeats, so each step may copy twice as much. */
    for (; at < end; at += distance, distance *= 2) {
        memcpy(text + at, text + at - distance, distance < end - at ? distance : end - at);
    }
}

static rax_status extend(void *opaque, uint8_t *text, uint32_t end, rax_error *error) {
    lz77_state *state = opaque;
    rax_factors *factors = &state->factors;
    while (state->done < end) {
        if (state->done == factors->covered) {
            RAX_TRY(rax_factors_next(factors, &state->factor, error));
        }
        const uint32_t distance = (uint32_t)state->factor.distance;
        if (distance > factors->alphabet_size + state->done) {
            return rax_factors_reject_source(factors, &state->factor, error);
        }
        const uint32_t stop = factors->covered < end ? factors->covered : end;
        copy(factors, text, state->done, stop, end, distance);
        state->done = stop;
    }
    return RAX_OK;
}

static rax_status decode(const rax_pass *pass) {
    lz77_state state = {0};
    RAX_TRY(rax_factors_open(&state.factors, pass->chunk, false, pass->error));
    return extend(&state, pass->text, pass->chunk->text_size, pass->error);
}

static rax_status walk(const rax_pass *pass, const rax_visitor *visitor, uint64_t offset) {
    return rax_factors_walk(pass, false, visitor, offset);
}

static rax_status open_reader(const rax_segment *segment, void **reader, rax_error *error) {
    void *memory;
    RAX_TRY(rax_arena_alloc(segment->arena, sizeof(lz77_state), &memory, error));
    lz77_state *state = memory;
    RAX_TRY(rax_factors_open(&state->factors, segment->chunks, false, error));
    return rax_prefix_open(segment, extend, state, reader, error);
}

const rax_codec_decoder rax_lz77_decoder = {
    .decode = decode,
    .walk = walk,
    .open = open_reader,
    .read = rax_prefix_read,
};
