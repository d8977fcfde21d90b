/* rax on two threads beside rax on one. */
#ifndef RAX_BENCH_THREADS_H
#define RAX_BENCH_THREADS_H

#include "measures.h"

/* The best times of runs that take turns. */
typedef struct scaling {
    double one, two;
    double twice; /* For decoding: what the machine gives two threads that share nothing. */
} scaling;

scaling scale_encode(trial *self);
scaling scale_decode(trial *self);

#endif
