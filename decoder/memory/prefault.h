/* A thread that has the kernel supply a buffer's pages before its owner writes to them. */
#ifndef RAX_DECODER_MEMORY_PREFAULT_H
#define RAX_DECODER_MEMORY_PREFAULT_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0}, and must not move while it has a thread. */
typedef struct rax_prefault {
    uint8_t *data;
    atomic_size_t claimed; /* The owner may use the bytes before this. */
    atomic_size_t lowest;  /* The thread may use those from here on. */
    atomic_bool working;
    bool has_thread;
    pthread_t thread;
} rax_prefault;

/* The bytes from `claimed` to `size` hold nothing yet, and may be overwritten. Does nothing if they
 * are too few to pay for a thread, if the host is overloaded, or if it has been called before. */
void rax_prefault_start(rax_prefault *prefault, uint8_t *data, size_t claimed, size_t size);

/* Call it before writing any of the first `size` bytes. `size` never falls. */
void rax_prefault_claim(rax_prefault *prefault, size_t size);

/* Ends the thread, and leaves the whole buffer to the owner. */
static inline void rax_prefault_stop(rax_prefault *prefault) {
    rax_prefault_claim(prefault, SIZE_MAX);
}

#endif
