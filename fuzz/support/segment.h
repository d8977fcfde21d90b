/* Forging a segment from fuzzed payloads. A chunk's header holds a hash of its text, so the codec
 * is first run on the bare payload. What it accepts then passes every check of the container. */
#ifndef RAX_FUZZ_SEGMENT_H
#define RAX_FUZZ_SEGMENT_H

#include "fuzz.h"
#include "tests/support/forge.h"

/* The most text that is decoded for one segment. */
#define FUZZ_SEGMENT_MAX (1U << 19)

typedef struct fuzzed_chunk {
    uint32_t text_size;
    uint8_t flags;
    bool counts_lines; /* Put a right note of line counts before the other notes. */
    fuzz_input summary, payload, notes;
} fuzzed_chunk;

/* Starts as {0}. */
typedef struct fuzzed_segment {
    const struct rax_codec_decoder *codec; /* NULL once a chunk has failed. */
    rax_cache *cache;
    void *state;
    uint8_t *text;
    uint32_t size, chunks; /* All 0 once a chunk has failed. */
} fuzzed_segment;

void segment_start(fuzzed_segment *self, forge *file, uint64_t codec);
void segment_add(fuzzed_segment *self, forge *file, const fuzzed_chunk *chunk);
/* Whether another chunk could be decoded. */
bool segment_continues(const fuzzed_segment *self);
void segment_end(fuzzed_segment *self);

/* Moves the file to a buffer of its exact size, for the sanitizer's sake. The caller frees it. */
fuzz_bytes take_forged(forge *file);

#endif
