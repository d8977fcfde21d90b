/* Picks a run of bytes or lines out of text that arrives in order. */
#ifndef RAX_CLI_DEC_WINDOW_H
#define RAX_CLI_DEC_WINDOW_H

#include "dec/task.h"

typedef struct dec_window {
    dec_task *task;
    bool by_lines;
    uint64_t skip, take; /* What remains of each. */
    bool stops;          /* Fail the call that fills the window, so that decoding ends there. */
    bool stopped;
} dec_window;

/* A rax_write_fn. */
int dec_window_write(void *window, const void *data, size_t size);

/* Sends the task's one selection, which must not need the end, from an input of any kind. */
bool dec_window_stream(dec_task *task);

#endif
