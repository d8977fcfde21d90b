/* Room for a segment's text that never moves, and costs memory only as it fills. */
#ifndef RAX_ENCODER_WINDOW_H
#define RAX_ENCODER_WINDOW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0} with `capacity` set. */
typedef struct rax_window {
    uint8_t *data;
    size_t capacity;
    bool huge;
} rax_window;

/* Copies bytes to a range inside the capacity. False without memory. */
bool rax_window_put(rax_window *window, size_t offset, const void *data, size_t size);
void rax_window_release(rax_window *window);

#endif
