#include "routes/reader.h"

#include <stdlib.h>

#define PREFETCH_MIN ((uint64_t)1 << 20)

void reader_seek(reader *self, uint64_t first, uint64_t end) {
    self->position = first;
    self->end = end;
    self->fresh = true;
}

static source_state read_block(reader *self, block *result, fault *why) {
    if (!self->buffer && !(self->buffer = malloc(BLOCK_SIZE))) {
        fault_no_memory(why);
        return SOURCE_FAILED;
    }
    const uint64_t left = self->end - self->position;
    *result = (block){self->buffer, left < BLOCK_SIZE ? (size_t)left : BLOCK_SIZE};
    return content_read(&self->content, self->position, self->buffer, result->size, why)
               ? SOURCE_READY
               : SOURCE_FAILED;
}

static source_state find_block(reader *self, bool may_block, block *result, fault *why) {
    if (self->fresh && may_block) {
        const uint64_t size = self->end - self->position;
        self->fresh = false;
        self->prefetcher =
            size >= PREFETCH_MIN ? prefetcher_create(&self->content, self->position, size) : NULL;
    }
    if (self->prefetcher) {
        const source_state state = prefetcher_next(self->prefetcher, may_block, result, why);
        if (state != SOURCE_END) {
            return state;
        }
        /* A prefetcher that has ended is destroyed at once. */
        prefetcher_destroy(self->prefetcher);
        self->prefetcher = NULL;
    }
    if (self->position == self->end) {
        return SOURCE_END;
    }
    return may_block ? read_block(self, result, why) : SOURCE_SLOW;
}

source_state reader_next(reader *self, bool may_block, block *result, fault *why) {
    const source_state state = find_block(self, may_block, result, why);
    if (state != SOURCE_READY) {
        return state;
    }
    self->position += result->size;
    return snapshot_check_text(&self->content.file, why) ? SOURCE_READY : SOURCE_FAILED;
}

void reader_release(reader *self) {
    prefetcher_destroy(self->prefetcher);
    free(self->buffer);
    content_release(&self->content);
}
