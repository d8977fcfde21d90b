#include "thread_pool.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

/* A call of rax_pool_for. It lives on its caller's stack. */
typedef struct loop {
    struct loop *next;
    void (*task)(void *context, uint32_t i);
    void *context;
    uint32_t count;
    atomic_uint_fast64_t claimed;
    uint32_t helpers;
} loop;

struct rax_pool {
    pthread_mutex_t lock;
    pthread_cond_t work_ready, work_ended, helper_left;
    rax_work_fn work;
    void *context;
    loop *loops;
    bool stopping;
    uint32_t thread_count;
    pthread_t threads[];
};

static void run_tasks(loop *shared) {
    for (uint64_t i; (i = atomic_fetch_add(&shared->claimed, 1)) < shared->count;) {
        shared->task(shared->context, (uint32_t)i);
    }
}

static bool help(rax_pool *pool) {
    loop *shared = pool->loops;
    while (shared != NULL && atomic_load(&shared->claimed) >= shared->count) {
        shared = shared->next;
    }
    if (shared == NULL) {
        return false;
    }
    shared->helpers++;
    rax_pool_unlock(pool);
    run_tasks(shared);
    rax_pool_lock(pool);
    if (--shared->helpers == 0) {
        pthread_cond_broadcast(&pool->helper_left);
    }
    return true;
}

void rax_pool_help(rax_pool *pool) {
    if (pool != NULL) {
        rax_pool_lock(pool);
        (void)help(pool);
        rax_pool_unlock(pool);
    }
}

void rax_pool_for(rax_pool *pool, uint32_t count, void (*task)(void *context, uint32_t i),
                  void *context) {
    if (pool == NULL || count < 2) {
        for (uint32_t i = 0; i < count; i++) {
            task(context, i);
        }
        return;
    }
    loop shared = {.task = task, .context = context, .count = count};
    rax_pool_lock(pool);
    shared.next = pool->loops;
    pool->loops = &shared;
    rax_pool_wake(pool);
    rax_pool_unlock(pool);

    run_tasks(&shared);

    rax_pool_lock(pool);
    loop **link = &pool->loops;
    while (*link != &shared) {
        link = &(*link)->next;
    }
    *link = shared.next;
    while (shared.helpers != 0) {
        pthread_cond_wait(&pool->helper_left, &pool->lock);
    }
    rax_pool_unlock(pool);
}

/* New work comes before helping, since a loop makes progress without help. */
static void *serve(void *context) {
    rax_pool *pool = context;
    rax_pool_lock(pool);
    while (!pool->stopping) {
        if (pool->work(pool->context)) {
            pthread_cond_signal(&pool->work_ended);
        } else if (!help(pool)) {
            pthread_cond_wait(&pool->work_ready, &pool->lock);
        }
    }
    rax_pool_unlock(pool);
    return NULL;
}

bool rax_thread_start(pthread_t *thread, void *(*run)(void *), void *context) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const bool started = pthread_create(thread, NULL, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

rax_pool *rax_pool_start(uint32_t threads, rax_work_fn work, void *context) {
    rax_pool *pool = malloc(sizeof *pool + threads * sizeof pool->threads[0]);
    if (pool == NULL) {
        return NULL;
    }
    *pool = (rax_pool){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .work_ready = PTHREAD_COND_INITIALIZER,
        .work_ended = PTHREAD_COND_INITIALIZER,
        .helper_left = PTHREAD_COND_INITIALIZER,
        .work = work,
        .context = context,
    };
    while (pool->thread_count < threads &&
           rax_thread_start(&pool->threads[pool->thread_count], serve, pool)) {
        pool->thread_count++;
    }
    if (pool->thread_count == 0) {
        rax_pool_stop(pool);
        return NULL;
    }
    return pool;
}

void rax_pool_stop(rax_pool *pool) {
    rax_pool_lock(pool);
    pool->stopping = true;
    rax_pool_wake(pool);
    rax_pool_unlock(pool);
    for (uint32_t i = 0; i < pool->thread_count; i++) {
        pthread_join(pool->threads[i], NULL);
    }
    pthread_cond_destroy(&pool->work_ready);
    pthread_cond_destroy(&pool->work_ended);
    pthread_cond_destroy(&pool->helper_left);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

void rax_pool_lock(rax_pool *pool) {
    if (pool != NULL) {
        pthread_mutex_lock(&pool->lock);
    }
}

void rax_pool_unlock(rax_pool *pool) {
    if (pool != NULL) {
        pthread_mutex_unlock(&pool->lock);
    }
}

void rax_pool_wake(rax_pool *pool) {
    if (pool != NULL) {
        pthread_cond_broadcast(&pool->work_ready);
    }
}

void rax_pool_wait(rax_pool *pool) {
    pthread_cond_wait(&pool->work_ended, &pool->lock);
}
