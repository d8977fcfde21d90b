/* A limit on how many may do something at once. */
#ifndef RAXD_BASE_SEMAPHORE_H
#define RAXD_BASE_SEMAPHORE_H

#include "base/clock.h"

#include <stdatomic.h>

typedef struct semaphore {
    pthread_mutex_t mutex;
    pthread_cond_t released;
    uint64_t limit;
    _Atomic uint64_t taken;
    bool (*evict)(void);
} semaphore;

/* `evict` may be NULL. It is called while every place is taken, and returns true if it freed one
 * that was idle. */
void semaphore_init(semaphore *self, uint64_t limit, bool (*evict)(void));

/* False if there is no room by `deadline`, or when the server stops. */
bool semaphore_acquire(semaphore *self, uint64_t deadline);
void semaphore_release(semaphore *self);

#endif
