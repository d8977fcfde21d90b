/* Reads a range of some content, a block at a time. */
#ifndef RAXD_ROUTES_READER_H
#define RAXD_ROUTES_READER_H

#include "routes/prefetcher.h"

/* Start from zeros, and set `content`. */
typedef struct reader {
    content content;
    uint64_t position, end;
    bool fresh;
    prefetcher *prefetcher;
    uint8_t *buffer;
} reader;

/* The previous range must have reached SOURCE_END. */
void reader_seek(reader *self, uint64_t first, uint64_t end);

/* As a source's `next`. After SOURCE_END, `content` may be changed. */
source_state reader_next(reader *self, bool may_block, block *result, fault *why);

/* Releases `content` too. May block. */
void reader_release(reader *self);

#endif
