/* Checks reads against the plain text. */
#ifndef RAX_BENCH_FRESH_VERIFY_H
#define RAX_BENCH_FRESH_VERIFY_H

#include "plan.h"

uint64_t plain_size(const fresh_plan *plan);

/* Stops the program unless every read gave what copies of the plain file, `text_size` bytes in all,
 * hold there. */
void verify_reads(const fresh_plan *plan, uint64_t text_size, const fresh_read *reads,
                  size_t count);

#endif
