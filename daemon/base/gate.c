#include "base/gate.h"

#include "base/phase.h"

#define LOOK_AGAIN (50 * MILLISECOND)

void gate_init(gate *self, uint64_t limit, bool (*evict)(void)) {
    *self = (gate){.mutex = PTHREAD_MUTEX_INITIALIZER, .limit = limit, .evict = evict};
    clock_condition_init(&self->left);
}

static bool enter_by(gate *self, uint64_t deadline) {
    pthread_mutex_lock(&self->mutex);
    bool in_time = deadline > 0;
    while (self->inside == self->limit && in_time) {
        in_time = clock_wait(&self->left, &self->mutex, deadline);
    }
    const bool entered = self->inside < self->limit;
    self->inside += entered;
    pthread_mutex_unlock(&self->mutex);
    return entered;
}

bool gate_enter(gate *self, uint64_t deadline) {
    for (uint64_t until = 0; !enter_by(self, until);) {
        const uint64_t now = clock_now();
        if (now >= deadline || server_phase == PHASE_STOPPING) {
            return false;
        }
        const bool evicted = self->evict && self->evict();
        until = evicted ? 0 : deadline - now < LOOK_AGAIN ? deadline : now + LOOK_AGAIN;
    }
    return true;
}

void gate_leave(gate *self) {
    pthread_mutex_lock(&self->mutex);
    self->inside--;
    pthread_cond_signal(&self->left);
    pthread_mutex_unlock(&self->mutex);
}
