#include "base/workers.h"

#include "base/clock.h"

#include <stddef.h>

#define RETIRE_AFTER (10 * SECOND)

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t work, retired;
    STAILQ_HEAD(, job) queue;
    size_t queued, idle, threads;
    bool stopping;
} pool = {.mutex = PTHREAD_MUTEX_INITIALIZER, .retired = PTHREAD_COND_INITIALIZER};

/* Returns NULL when the thread should end. The last one stays, in case no other can be made. */
static job *take_job(void) {
    while (pool.queued == 0) {
        if (pool.stopping) {
            return NULL;
        }
        pool.idle++;
        const bool woken = clock_wait(&pool.work, &pool.mutex, clock_now() + RETIRE_AFTER);
        pool.idle--;
        if (!woken && pool.queued == 0 && pool.threads > 1) {
            return NULL;
        }
    }
    job *work = STAILQ_FIRST(&pool.queue);
    STAILQ_REMOVE_HEAD(&pool.queue, link);
    pool.queued--;
    return work;
}

static void *run_jobs(void *unused) {
    pthread_mutex_lock(&pool.mutex);
    for (job *work; (work = take_job()) != NULL;) {
        pthread_mutex_unlock(&pool.mutex);
        work->run(work);
        pthread_mutex_lock(&pool.mutex);
    }
    pool.threads--;
    pthread_cond_signal(&pool.retired);
    pthread_mutex_unlock(&pool.mutex);
    return unused;
}

static bool add_thread(void) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_jobs, NULL) != 0) {
        return false;
    }
    pthread_detach(thread);
    pool.threads++;
    return true;
}

bool workers_start(void) {
    clock_condition_init(&pool.work);
    STAILQ_INIT(&pool.queue);
    pthread_mutex_lock(&pool.mutex);
    const bool started = add_thread();
    pthread_mutex_unlock(&pool.mutex);
    return started;
}

void workers_submit(job *work, void (*run)(job *self)) {
    work->run = run;
    pthread_mutex_lock(&pool.mutex);
    STAILQ_INSERT_TAIL(&pool.queue, work, link);
    if (++pool.queued > pool.idle) {
        /* If this fails, the job goes to the next thread that is free. */
        add_thread();
    }
    pthread_mutex_unlock(&pool.mutex);
    pthread_cond_signal(&pool.work);
}

void workers_stop(void) {
    pthread_mutex_lock(&pool.mutex);
    pool.stopping = true;
    pthread_cond_broadcast(&pool.work);
    while (pool.threads > 0) {
        pthread_cond_wait(&pool.retired, &pool.mutex);
    }
    pthread_mutex_unlock(&pool.mutex);
}
