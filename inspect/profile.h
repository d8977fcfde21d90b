/* Bits along the text, in a fixed number of bins that widen as the text grows. A chunk's bits are
 * known exactly; within it, they are spread evenly over its phrases. */
#ifndef RAX_INSPECT_PROFILE_H
#define RAX_INSPECT_PROFILE_H

#include <rax/walk.h>

#define PROFILE_BINS 256

/* Starts as {0}. */
typedef struct profile {
    unsigned shift; /* A bin is 2^shift bytes wide. */
    double bits[PROFILE_BINS];
    double phrases[PROFILE_BINS]; /* Of the current chunk. */
    uint64_t phrase_count;
} profile;

void profile_start_chunk(profile *self, const rax_chunk_info *chunk);
void profile_add_phrase(profile *self, const rax_phrase *phrase);
void profile_end_chunk(profile *self, const rax_chunk_info *chunk);

/* How many of the `size` bytes at `offset` fall in a bin. */
uint64_t profile_overlap(const profile *self, size_t bin, uint64_t offset, uint64_t size);

#endif
