/* Sharing one piece of work among the encoder's threads. */
#ifndef RAX_ENCODER_BASE_THREAD_POOL_H
#define RAX_ENCODER_BASE_THREAD_POOL_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct rax_thread_pool rax_thread_pool;

/* Calls task(context, i) for each i below `count`, on this thread and on any that are idle, and
 * returns when all have ended. A NULL pool runs them here, in order. */
void rax_thread_pool_for(rax_thread_pool *thread_pool, uint32_t count,
                         void (*task)(void *context, uint32_t i), void *context);

/* Takes part in any such loop that another thread has under way. Long work that nothing waits for
 * calls this between its steps. It does nothing with a NULL pool. */
void rax_thread_pool_help(rax_thread_pool *thread_pool);

/* The rest is for the container. */

/* Does one piece of work, or returns false if none is ready. It is called with the pool's lock
 * held, and lets go of it while it works. */
typedef bool (*rax_work_fn)(void *context);

/* Starts up to `threads` threads that call `work`. NULL if not even one starts. */
rax_thread_pool *rax_thread_pool_start(uint32_t threads, rax_work_fn work, void *context);
/* Waits for the work in hand, and frees the pool. */
void rax_thread_pool_stop(rax_thread_pool *thread_pool);

/* These three do nothing with a NULL pool. */
void rax_thread_pool_lock(rax_thread_pool *thread_pool);
void rax_thread_pool_unlock(rax_thread_pool *thread_pool);
/* With the lock held: says that work may be ready. */
void rax_thread_pool_wake(rax_thread_pool *thread_pool);

/* With the lock held: sleeps until a piece of work ends, or for no reason. */
void rax_thread_pool_wait(rax_thread_pool *thread_pool);

#endif
