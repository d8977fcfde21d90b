#include "routes/prefetcher.h"

#include "base/semaphore.h"
#include "base/settings.h"
#include "base/workers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define RING_BLOCKS 8
#define STALL (500 * MILLISECOND)

struct prefetcher {
    job job;
    const content *from;
    uint64_t offset, size;
    size_t filling; /* The worker's own: the bytes in block number `filled`. */

    pthread_mutex_t mutex;
    pthread_cond_t changed;
    /* Blocks are counted from the start. The reader may still be using block `taken` - 1. */
    uint64_t filled, taken, freed;
    bool cancelled, ended;
    fault failure;
    uint8_t ring[RING_BLOCKS][BLOCK_SIZE];
};

static semaphore prefetchers;

void prefetchers_start(void) {
    semaphore_init(&prefetchers, settings.threads + 1, NULL);
}

/* Hands over a full block, and waits for a free one. */
static bool turn_ring(prefetcher *self) {
    const uint64_t deadline = clock_now() + STALL;
    pthread_mutex_lock(&self->mutex);
    self->filled++;
    self->filling = 0;
    pthread_cond_broadcast(&self->changed);
    bool in_time = true;
    while (self->filled - self->freed == RING_BLOCKS && !self->cancelled && in_time) {
        in_time = clock_wait(&self->changed, &self->mutex, deadline);
    }
    const bool wanted = in_time && !self->cancelled;
    pthread_mutex_unlock(&self->mutex);
    return wanted;
}

/* The last block is handed over only after the decoder's last check. */
static int fill(void *context, const void *data, size_t size) {
    prefetcher *self = context;
    for (const uint8_t *bytes = data; size > 0;) {
        if (self->filling == BLOCK_SIZE && !turn_ring(self)) {
            return ECANCELED;
        }
        const size_t room = BLOCK_SIZE - self->filling;
        const size_t part = size < room ? size : room;
        memcpy(self->ring[self->filled % RING_BLOCKS] + self->filling, bytes, part);
        self->filling += part;
        bytes += part;
        size -= part;
    }
    return 0;
}

static void run(job *work) {
    prefetcher *self = (prefetcher *)work;
    const rax_status status = content_decode(self->from, self->offset, self->size, fill, self);
    fault why = {0};
    if (status != RAX_OK) {
        fault_library(&why, HTTP_INTERNAL_ERROR);
    }
    semaphore_release(&prefetchers);
    pthread_mutex_lock(&self->mutex);
    if (status == RAX_OK && self->filled * BLOCK_SIZE + self->filling == self->size) {
        self->filled++;
    } else if (why.status != HTTP_UNAVAILABLE) {
        self->failure = why;
    }
    self->ended = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
}

prefetcher *prefetcher_create(const content *from, uint64_t offset, uint64_t size) {
    if (!semaphore_acquire(&prefetchers, 0)) {
        return NULL;
    }
    prefetcher *self = malloc(sizeof *self);
    if (!self) {
        semaphore_release(&prefetchers);
        return NULL;
    }
    memset(self, 0, offsetof(prefetcher, ring));
    self->from = from;
    self->offset = offset;
    self->size = size;
    pthread_mutex_init(&self->mutex, NULL);
    clock_condition_init(&self->changed);
    workers_submit(&self->job, run);
    return self;
}

static source_state take_locked(prefetcher *self, block *result, fault *why) {
    if (self->taken < self->filled) {
        const uint64_t left = self->size - self->taken * BLOCK_SIZE;
        *result = (block){self->ring[self->taken++ % RING_BLOCKS],
                          left < BLOCK_SIZE ? (size_t)left : BLOCK_SIZE};
        return SOURCE_READY;
    }
    if (self->failure.status) {
        *why = self->failure;
        return SOURCE_FAILED;
    }
    return self->ended ? SOURCE_END : SOURCE_SLOW;
}

source_state prefetcher_next(prefetcher *self, bool may_block, block *result, fault *why) {
    pthread_mutex_lock(&self->mutex);
    self->freed = self->taken;
    pthread_cond_broadcast(&self->changed);
    source_state state;
    while ((state = take_locked(self, result, why)) == SOURCE_SLOW && may_block) {
        pthread_cond_wait(&self->changed, &self->mutex);
    }
    pthread_mutex_unlock(&self->mutex);
    return state;
}

void prefetcher_destroy(prefetcher *self) {
    if (!self) {
        return;
    }
    pthread_mutex_lock(&self->mutex);
    self->cancelled = true;
    pthread_cond_broadcast(&self->changed);
    while (!self->ended) {
        pthread_cond_wait(&self->changed, &self->mutex);
    }
    pthread_mutex_unlock(&self->mutex);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}
