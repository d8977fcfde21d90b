/* How far the server is from exiting. It only ever moves on. */
#ifndef RAXD_BASE_PHASE_H
#define RAXD_BASE_PHASE_H

typedef enum phase {
    PHASE_SERVING,
    PHASE_DRAINING, /* Requests that have begun may end. */
    PHASE_STOPPING  /* They are cut short. */
} phase;

extern _Atomic phase server_phase;

#endif
