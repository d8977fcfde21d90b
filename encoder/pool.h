/* Sharing one piece of work among the encoder's threads. */
#ifndef RAX_ENCODER_POOL_H
#define RAX_ENCODER_POOL_H

#include <stdint.h>

typedef struct rax_pool rax_pool;

/* Calls task(context, i) for each i below `count`, on this thread and on any that are idle, and
 * returns when all have ended. A NULL pool runs them here, in order. */
void rax_pool_for(rax_pool *pool, uint32_t count, void (*task)(void *context, uint32_t i),
                  void *context);

#endif
