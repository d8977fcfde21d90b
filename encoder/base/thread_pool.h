/* Sharing one piece of work among the encoder's threads. */
#ifndef RAX_ENCODER_BASE_THREAD_POOL_H
#define RAX_ENCODER_BASE_THREAD_POOL_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct rax_pool rax_pool;

/* Calls task(context, i) for each i below `count`, on this thread and on any that are idle, and
 * returns when all have ended. A NULL pool runs them here, in order. */
void rax_pool_for(rax_pool *pool, uint32_t count, void (*task)(void *context, uint32_t i),
                  void *context);

/* Takes part in any such loop that another thread has under way. Long work that nothing waits for
 * calls this between its steps. It does nothing with a NULL pool. */
void rax_pool_help(rax_pool *pool);

/* The rest is for the container. */

/* Does one piece of work, or returns false if none is ready. It is called with the pool's lock
 * held, and lets go of it while it works. */
typedef bool (*rax_work_fn)(void *context);

/* Starts up to `threads` threads that call `work`. NULL if not even one starts. */
rax_pool *rax_pool_start(uint32_t threads, rax_work_fn work, void *context);
/* Waits for the work in hand, and frees the pool. */
void rax_pool_stop(rax_pool *pool);

/* These three do nothing with a NULL pool. */
void rax_pool_lock(rax_pool *pool);
void rax_pool_unlock(rax_pool *pool);
/* With the lock held: says that work may be ready. */
void rax_pool_wake(rax_pool *pool);

/* With the lock held: sleeps until a piece of work ends, or for no reason. */
void rax_pool_wait(rax_pool *pool);

/* Like pthread_create, but the new thread has every signal blocked. */
bool rax_thread_start(pthread_t *thread, void *(*run)(void *), void *context);

#endif
