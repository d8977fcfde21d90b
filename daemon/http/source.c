#include "http/source.h"

#include <stdlib.h>

typedef struct spool_source {
    source source;
    spool bytes;
    uint64_t position;
    uint8_t buffer[];
} spool_source;

static source_state next(source *base, bool may_block, block *result, fault *why) {
    spool_source *self = (spool_source *)base;
    const uint64_t left = self->bytes.size - self->position;
    if (left == 0 || !may_block) {
        return left == 0 ? SOURCE_END : SOURCE_SLOW;
    }
    *result = (block){self->buffer, left < BLOCK_SIZE ? (size_t)left : BLOCK_SIZE};
    if (!spool_read(&self->bytes, self->position, self->buffer, result->size, why)) {
        return SOURCE_FAILED;
    }
    self->position += result->size;
    return SOURCE_READY;
}

static void destroy(source *base) {
    spool_clear(&((spool_source *)base)->bytes);
    free(base);
}

source *source_from_spool(spool *bytes) {
    spool_source *self = malloc(sizeof *self + BLOCK_SIZE);
    if (!self) {
        return NULL;
    }
    *self = (spool_source){.source = {next, destroy}, .bytes = *bytes};
    *bytes = (spool){0};
    return &self->source;
}
