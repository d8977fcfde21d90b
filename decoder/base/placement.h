/* Getting a new thread onto another core. */
#ifndef RAX_DECODER_BASE_PLACEMENT_H
#define RAX_DECODER_BASE_PLACEMENT_H

#include <pthread.h>

/* Linux may queue a new thread behind its creator, and leave it there for many milliseconds while
 * other cores are idle. This moves it off the caller's core, once. Its mask stays as it was. */
void rax_move_to_another_core(pthread_t thread);

#endif
