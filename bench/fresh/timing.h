#ifndef RAX_BENCH_FRESH_TIMING_H
#define RAX_BENCH_FRESH_TIMING_H

#include "plan.h"

/* Opens the file, reads, verifies and prints the cost. A process may call this once. */
void time_reads(const fresh_plan *plan);

#endif
