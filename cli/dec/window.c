#include "dec/window.h"

#include "files/reader.h"

#include <errno.h>
#include <string.h>

/* Passes over as many as it can of *count bytes or lines, and takes those off *count. */
static const char *advance(const char *at, const char *end, bool by_lines, uint64_t *count) {
    if (!by_lines) {
        const size_t size = *count < (size_t)(end - at) ? (size_t)*count : (size_t)(end - at);
        *count -= size;
        return at + size;
    }
    for (; *count > 0; --*count) {
        const char *newline = memchr(at, '\n', (size_t)(end - at));
        if (!newline) {
            return end;
        }
        at = newline + 1;
    }
    return at;
}

int dec_window_write(void *window, const void *data, size_t size) {
    dec_window *w = window;
    const char *end = (const char *)data + size;
    const char *first = advance(data, end, w->by_lines, &w->skip);
    end = advance(first, end, w->by_lines, &w->take);
    const int error = dec_emit(w->task, first, (size_t)(end - first));
    w->stopped = error == 0 && w->stops && w->take == 0;
    return w->stopped ? ECANCELED : error;
}

bool dec_window_stream(dec_task *task) {
    const dec_settings *settings = task->settings;
    uint64_t first, end;
    cli_span_resolve(&settings->selections->span, CLI_TO_THE_END, &first, &end);
    /* Only a reader that accepts a truncated file may leave without having seen its end. */
    dec_window window = {
        .task = task,
        .by_lines = settings->selections->by_lines,
        .skip = first,
        .take = end - first,
        .stops = settings->follow || (settings->library.flags & RAX_DECODE_UNFINISHED),
    };
    rax_decode_options options = settings->library;
    options.max_output = 0; /* It would count what the window skips. */
    const rax_status status = cli_stream_text(task->input, &options, dec_window_write, &window);
    return window.stopped || dec_check(task, status);
}
