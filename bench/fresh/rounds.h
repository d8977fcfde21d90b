#ifndef RAX_BENCH_FRESH_ROUNDS_H
#define RAX_BENCH_FRESH_ROUNDS_H

#include "plan.h"

/* Opens the file anew `plan->opens` times, as if it were remote, and reads one batch each time.
 * Prints the round trips and the bytes that each open and batch took together. */
void count_rounds(const fresh_plan *plan);

#endif
