/* A limit on how many may do something at once. */
#ifndef RAXD_BASE_GATE_H
#define RAXD_BASE_GATE_H

#include "base/clock.h"

#include <stdatomic.h>

typedef struct gate {
    pthread_mutex_t mutex;
    pthread_cond_t left;
    uint64_t limit;
    _Atomic uint64_t inside;
    bool (*evict)(void);
} gate;

/* `evict` may be NULL. It is called while the gate is full, and returns true if it made one that
 * was idle leave. */
void gate_init(gate *self, uint64_t limit, bool (*evict)(void));

/* False if there is no room by `deadline`, or when the server stops. */
bool gate_enter(gate *self, uint64_t deadline);
void gate_leave(gate *self);

#endif
