/* Whether a thread that is not needed is worth starting. */
#ifndef RAX_DECODER_BASE_LOAD_H
#define RAX_DECODER_BASE_LOAD_H

#include <stdbool.h>

/* Whether more threads can run just now than the host has cores. False if that cannot be learnt. */
bool rax_host_is_overloaded(void);

#endif
