/* The text of a forged segment. A chunk's header holds a hash of its text, so the forge first runs
 * the codec on the bare payload. */
#ifndef RAX_FUZZ_TEXT_H
#define RAX_FUZZ_TEXT_H

#include "fuzz.h"

#include <rax/decode.h>

/* The most text that is decoded for one segment. */
#define FUZZ_SEGMENT_MAX (1U << 19)

/* Starts as {0}. */
typedef struct segment_text {
    const struct rax_codec_decoder *codec; /* NULL once a chunk has failed. */
    rax_cache *cache;
    void *state;
    uint8_t *text;
    uint32_t size, chunks;
} segment_text;

void segment_text_start(segment_text *self, uint64_t codec);
/* The next chunk's text, valid until the next call, or NULL if the codec refuses it. */
const uint8_t *segment_text_decode(segment_text *self, uint32_t text_size, fuzz_input summary,
                                   fuzz_input payload);
/* Whether another chunk could be decoded. */
bool segment_text_continues(const segment_text *self);
void segment_text_end(segment_text *self);

#endif
