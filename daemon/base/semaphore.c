#include "base/semaphore.h"

#include "base/phase.h"

#define LOOK_AGAIN (50 * MILLISECOND)

void semaphore_init(semaphore *self, uint64_t limit, bool (*evict)(void)) {
    *self = (semaphore){.mutex = PTHREAD_MUTEX_INITIALIZER, .limit = limit, .evict = evict};
    clock_condition_init(&self->released);
}

static bool acquire_by(semaphore *self, uint64_t deadline) {
    pthread_mutex_lock(&self->mutex);
    bool in_time = deadline > 0;
    while (self->taken == self->limit && in_time) {
        in_time = clock_wait(&self->released, &self->mutex, deadline);
    }
    const bool acquired = self->taken < self->limit;
    self->taken += acquired;
    pthread_mutex_unlock(&self->mutex);
    return acquired;
}

bool semaphore_acquire(semaphore *self, uint64_t deadline) {
    for (uint64_t until = 0; !acquire_by(self, until);) {
        const uint64_t now = clock_now();
        if (now >= deadline || server_phase == PHASE_STOPPING) {
            return false;
        }
        const bool evicted = self->evict && self->evict();
        until = evicted ? 0 : deadline - now < LOOK_AGAIN ? deadline : now + LOOK_AGAIN;
    }
    return true;
}

void semaphore_release(semaphore *self) {
    pthread_mutex_lock(&self->mutex);
    self->taken--;
    pthread_cond_signal(&self->released);
    pthread_mutex_unlock(&self->mutex);
}
