/* Following a file by looking at it often, which also works on network file systems. */
#include "common/message.h"
#include "common/progress.h"
#include "dec/window.h"

#include <errno.h>
#include <poll.h>
#include <rax/lock.h>

enum { PAUSE_MS = 25 };

typedef struct followed_file {
    dec_task *task;
    rax_file *file;   /* NULL until there is enough to open. */
    uint64_t offset;  /* In the text: all before it has been passed. */
    struct stat seen; /* The file, just before it was last opened or refreshed. */
    dec_window window;
    bool ended;
} followed_file;

static bool was_replaced(const cli_input *input, const struct stat *now) {
    struct stat named;
    return now->st_nlink == 0 ||
           (input->path && stat(input->path, &named) == 0 && !cli_same_file(&named, now));
}

static bool has_writer(const cli_input *input) {
    int present;
    return rax_writer_present(input->fd, &present) == RAX_OK && present;
}

static bool pause_briefly(cli_output *output) {
    struct pollfd reader = {.fd = output->fd};
    if (poll(&reader, 1, PAUSE_MS) > 0) {
        output->error = EPIPE;
        return cli_output_fail(output);
    }
    return true;
}

/* Returns true once the file has changed. Returns false after a failure, or with f->ended set.
 * While a writer has the file there may be more, even after a trailer or under another name. */
static bool wait_for_change(followed_file *f) {
    const cli_input *input = f->task->input;
    do {
        /* Asked first, so that a writer's last bytes are not missed. */
        const bool unattended = !has_writer(input);
        struct stat now;
        if (fstat(input->fd, &now) != 0) {
            return cli_fail_system(input->name, NULL, errno);
        }
        if (!cli_unchanged(&f->seen, &now)) {
            f->seen = now;
            return true;
        }
        if (unattended && f->file && rax_file_finished(f->file)) {
            f->ended = true;
            return false;
        }
        if (unattended && was_replaced(input, &now)) {
            return cli_fail(input->name, "was replaced or removed before it was finished");
        }
    } while (pause_briefly(f->task->output));
    return false;
}

/* Moves as near to the selection as the text so far allows. The window skips the rest. */
static rax_status seek_selection(followed_file *f) {
    const dec_selection *selection = f->task->settings->selections;
    const uint64_t size = rax_file_size(f->file);
    uint64_t total = size, reachable = size;
    rax_status status = RAX_OK;
    if (selection->by_lines && (status = rax_file_line_count(f->file, &total)) == RAX_OK) {
        status = rax_file_line_at(f->file, size, &reachable);
    }
    if (status != RAX_OK) {
        return status;
    }
    cli_span span = selection->span;
    uint64_t first, end;
    if (span.start.from_end) {
        cli_span_resolve(&span, total, &first, &end);
        span.start = (cli_place){.count = first};
    }
    cli_span_resolve(&span, CLI_TO_THE_END, &first, &end);
    f->window.take = end - first;
    f->window.skip = first > reachable ? first - reachable : 0;
    f->offset = first > reachable ? size : first;
    return selection->by_lines && first <= reachable
               ? rax_file_line_offset(f->file, first, &f->offset)
               : RAX_OK;
}

static bool open_when_ready(followed_file *f) {
    rax_decode_options options = f->task->settings->library;
    options.flags |= RAX_DECODE_UNFINISHED;
    options.max_output = 0; /* It would count what the window skips. */
    rax_status status;
    while ((status = rax_file_open_fd(f->task->input->fd, &options, &f->file)) ==
           RAX_ERROR_TRUNCATED) {
        if (!wait_for_change(f)) {
            return false;
        }
    }
    return dec_check(f->task, status == RAX_OK ? seek_selection(f) : status);
}

static bool send_new_text(followed_file *f) {
    const uint64_t size = rax_file_size(f->file);
    uint64_t length = size - f->offset;
    if (!f->window.by_lines && f->window.skip + f->window.take < length) {
        length = f->window.skip + f->window.take;
    }
    const rax_status status =
        rax_file_decode(f->file, f->offset, length, dec_window_write, &f->window);
    f->offset = size;
    return f->window.stopped || dec_check(f->task, status);
}

static bool refresh(followed_file *f) {
    const rax_status status = rax_file_refresh(f->file);
    if (status == RAX_ERROR_TRUNCATED || (status == RAX_OK && rax_file_size(f->file) < f->offset)) {
        return cli_fail(f->task->input->name, "shrank while it was followed");
    }
    return dec_check(f->task, status);
}

static bool follow(followed_file *f) {
    if (!open_when_ready(f)) {
        return false;
    }
    while (send_new_text(f)) {
        if (f->window.take == 0) {
            return true;
        }
        if (!wait_for_change(f) || !refresh(f)) {
            break;
        }
    }
    return f->ended;
}

bool dec_follow(dec_task *task) {
    cli_progress_end();
    if (!task->input->seekable) {
        return dec_select(task);
    }
    followed_file f = {
        .task = task,
        .seen = task->input->info,
        .window = {.task = task, .by_lines = task->settings->selections->by_lines, .stops = true},
    };
    const bool followed = follow(&f);
    rax_file_close(f.file);
    return followed;
}
