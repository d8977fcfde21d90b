/* Threads for work that blocks or takes long. A job never waits for a thread, so jobs may wait for
 * each other. Their number is bounded by the connections, each of which has a job or two. */
#ifndef RAXD_BASE_WORKERS_H
#define RAXD_BASE_WORKERS_H

#include <stdbool.h>
#include <sys/queue.h>

/* The first member of whatever the job works on. `run` may free it. */
typedef struct job {
    void (*run)(struct job *self);
    STAILQ_ENTRY(job) link;
} job;

bool workers_start(void);
void workers_submit(job *work, void (*run)(job *self));

/* Returns when every job has run. */
void workers_stop(void);

#endif
