/* Time, in microseconds on a clock that never jumps. */
#ifndef RAXD_BASE_CLOCK_H
#define RAXD_BASE_CLOCK_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#define MILLISECOND UINT64_C(1000)
#define SECOND UINT64_C(1000000)
#define NEVER UINT64_MAX

uint64_t clock_now(void);

/* Makes a condition for clock_wait. */
void clock_condition_init(pthread_cond_t *condition);

/* Like pthread_cond_wait. False once `deadline` has passed. */
bool clock_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, uint64_t deadline);

#endif
