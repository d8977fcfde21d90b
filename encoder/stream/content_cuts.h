/* RAX_ENCODE_RSYNCABLE: choosing, from the text alone, where each stream ends. */
#ifndef RAX_ENCODER_STREAM_CONTENT_CUTS_H
#define RAX_ENCODER_STREAM_CONTENT_CUTS_H

#include <rax/encode.h>
#include <stdbool.h>

#define RAX_CUT_WINDOW 4096U

typedef struct rax_content_cuts {
    uint64_t min_size, max_size; /* Of a stream's text. */
    uint64_t threshold;          /* A hash below this allows a cut. */
    uint64_t leaving_weight;     /* What the oldest byte counts for in the hash. */

    uint64_t hash, size;
    uint32_t oldest; /* Its place in the window, which is a ring. */
    uint8_t window[RAX_CUT_WINDOW];
} rax_content_cuts;

/* The least text of any stream but the last. */
uint64_t rax_content_cuts_min_size(const rax_encode_options *options);

void rax_content_cuts_init(rax_content_cuts *cuts, const rax_encode_options *options);

/* Takes in the text as far as the next cut. Returns true if there is one, and then lowers *size to
 * the number of bytes before it. */
bool rax_content_cuts_find(rax_content_cuts *cuts, const uint8_t *text, size_t *size);

#endif
