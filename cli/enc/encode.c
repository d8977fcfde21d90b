#include "enc/encode.h"

#include "common/heap.h"
#include "common/message.h"
#include "common/progress.h"
#include "enc/memory.h"
#include "enc/writer.h"
#include "files/signals.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <rax/unpack.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { SYNC_INTERVAL_MS = 1000, LINE_END_WAIT_MS = 250 };

typedef struct task {
    const enc_settings *settings;
    cli_input *input;
    enc_writer writer;
    bool reported; /* A callback failed, and has said why. */

    /* For live output. */
    int stop_signal; /* Readable once a signal has come; -1 if the output is not live. */
    int reopen_signal;
    uint64_t flush_due, sync_due;
    uint64_t reopen_due; /* The file is reopened at the end of the line, or else at this time. */
    bool in_line;        /* The file's text does not end in a newline. */
    uint64_t stop_at;    /* The input ends at this offset. */
} task;

static bool flushes(const enc_settings *settings) {
    return settings->flush_interval != ENC_NEVER || settings->library.flush_bytes > 0;
}

bool enc_is_live(const enc_settings *settings) {
    return settings->append || flushes(settings);
}

static bool reopen(task *t) {
    t->reopen_due = t->flush_due = ENC_NEVER;
    t->in_line = false;
    return enc_writer_reopen(&t->writer);
}

/* A line that is under way gets a moment to end, so that it stays in one file. */
static bool take_reopen_signal(task *t) {
    const cli_output *output = t->writer.output;
    cli_take_reopen_signal();
    if (!output->path || (t->settings->library.flags & RAX_ENCODE_TAR)) {
        cli_message(output->name, "SIGUSR1 is ignored, since %s",
                    output->path ? "a tar cannot be split" : "this is no regular file named by -o");
        return true;
    }
    if (t->reopen_due == ENC_NEVER) {
        t->reopen_due = cli_now() + LINE_END_WAIT_MS;
    }
    return t->in_line || reopen(t);
}

static bool do_what_is_due(task *t) {
    if (cli_now() >= t->flush_due) {
        t->flush_due = ENC_NEVER;
        if (!enc_writer_check(&t->writer, rax_encoder_flush(t->writer.encoder))) {
            return false;
        }
    }
    if (cli_now() >= t->sync_due) {
        t->sync_due = cli_now() + SYNC_INTERVAL_MS;
        return enc_writer_check(&t->writer, RAX_OK) && cli_output_sync(t->writer.output);
    }
    return true;
}

/* What the producer has already put in a pipe counts as having arrived. */
static void stop_after_waiting_bytes(task *t) {
    int waiting;
    if (S_ISREG(t->input->info.st_mode) || ioctl(t->input->fd, FIONREAD, &waiting) != 0) {
        waiting = 0;
    }
    t->stop_at = t->input->consumed + (uint64_t)waiting;
}

static int time_until_due(const task *t) {
    const uint64_t now = cli_now();
    uint64_t due = t->flush_due < t->sync_due ? t->flush_due : t->sync_due;
    due = t->reopen_due < due ? t->reopen_due : due;
    return due > now ? (int)(due - now) : 0;
}

/* Flushes, syncs and reopens on time until a read will not block, or a stop signal has come.
 * Signals go first, so text that is sent after one is never taken for text before it. */
static bool wait_for_input(task *t) {
    while (t->stop_at == ENC_NEVER) {
        if (!do_what_is_due(t)) {
            return false;
        }
        struct pollfd watched[] = {{.fd = t->reopen_signal, .events = POLLIN},
                                   {.fd = t->stop_signal, .events = POLLIN},
                                   {.fd = t->input->fd, .events = POLLIN}};
        if (poll(watched, 3, time_until_due(t)) < 0 && errno != EINTR) {
            return cli_fail_system(t->input->name, "cannot wait for input", errno);
        }
        if (watched[0].revents != 0 && !take_reopen_signal(t)) {
            return false;
        }
        if (watched[1].revents != 0) {
            stop_after_waiting_bytes(t);
        } else if (watched[2].revents != 0) {
            break;
        } else if (cli_now() >= t->reopen_due && !reopen(t)) {
            return false;
        }
    }
    return true;
}

static bool read_input(task *t, void *dst, size_t capacity, size_t *got) {
    *got = 0;
    if (t->stop_signal >= 0 && !wait_for_input(t)) {
        return false;
    }
    const uint64_t left = t->stop_at - t->input->consumed;
    const int error =
        left > 0 ? cli_input_read(t->input, dst, left < capacity ? (size_t)left : capacity, got)
                 : 0;
    if (error != 0) {
        cli_input_failure(t->input, error);
        return cli_fail_library(t->input->name);
    }
    cli_progress_add(*got);
    return true;
}

static bool write_text(task *t, const char *text, size_t size) {
    if (size == 0) {
        return true;
    }
    t->in_line = text[size - 1] != '\n';
    if (t->flush_due == ENC_NEVER && t->settings->flush_interval != ENC_NEVER) {
        t->flush_due = cli_now() + t->settings->flush_interval;
    }
    return enc_writer_check(&t->writer, rax_encoder_write(t->writer.encoder, text, size));
}

static bool encode_text(task *t, const char *text, size_t size) {
    if (t->reopen_due == ENC_NEVER) {
        return write_text(t, text, size);
    }
    const char *newline = memchr(text, '\n', size);
    const size_t line = newline ? (size_t)(newline + 1 - text) : size;
    return write_text(t, text, line) && ((!newline && cli_now() < t->reopen_due) || reopen(t)) &&
           write_text(t, text + line, size - line);
}

static bool encode_plain(task *t) {
    static char block[1 << 18]; /* Small enough to be in the cache still when it is copied. */
    size_t got;
    do {
        if (!read_input(t, block, sizeof block, &got)) {
            return false;
        }
    } while (got > 0 && encode_text(t, block, got));
    return got == 0;
}

static int pull_packed(void *context, void *dst, size_t capacity, size_t *got) {
    task *t = context;
    t->reported = !read_input(t, dst, capacity, got);
    return t->reported ? ECANCELED : 0;
}

static int push_unpacked(void *context, const void *text, size_t size) {
    task *t = context;
    t->reported = t->reported || !encode_text(t, text, size);
    return t->reported ? ECANCELED : 0;
}

static bool encode_packed(task *t) {
    const rax_status status =
        rax_unpack_within(t->settings->unpack_memory, pull_packed, push_unpacked, t);
    return !t->reported && enc_writer_check(&t->writer, status);
}

static bool was_cut_short(const task *t) {
    const cli_input *input = t->input;
    if (t->stop_at == ENC_NEVER || !S_ISREG(input->info.st_mode) ||
        lseek(input->fd, 0, SEEK_CUR) >= input->info.st_size) {
        return false;
    }
    cli_message(input->name, "interrupted; only the first %" PRIu64 " bytes were encoded",
                input->consumed);
    return true;
}

/* A log may be rotated at any time. The copy of a file, or of what --rm removes, must be whole. */
static bool lacks_some_input(const task *t) {
    const bool must_be_whole = t->settings->flags->remove ||
                               (S_ISREG(t->input->info.st_mode) && !enc_is_live(t->settings));
    if (!t->writer.was_cut || !must_be_whole) {
        return false;
    }
    cli_message(t->input->name, "some of its text may no longer be in the output");
    return true;
}

/* A file can be appended again, and must not then be there twice. Unpacked text may not have passed
 * its check. Anything else from a pipe may be the only copy. */
static bool should_take_back(const task *t) {
    return S_ISREG(t->input->info.st_mode) || (t->settings->unpack && !flushes(t->settings));
}

static void warn_of_unlisted_members(const task *t) {
    const uint64_t offset = rax_encoder_unlisted_offset(t->writer.encoder);
    if (offset != RAX_NO_OFFSET && !t->settings->flags->quiet) {
        cli_message(t->input->name,
                    "another tar follows at offset %" PRIu64
                    "; it is kept, but only --ignore-zeros lists its members",
                    offset);
    }
}

static cli_outcome encode(task *t) {
    if (t->settings->unpack ? encode_packed(t) : encode_plain(t)) {
        if (enc_writer_finish(&t->writer)) {
            warn_of_unlisted_members(t);
            return was_cut_short(t) || lacks_some_input(t) ? CLI_INCOMPLETE : CLI_DONE;
        }
    } else if (t->stop_signal >= 0) {
        /* Save what was read, if the encoder can. The first failure is the one to report. */
        const rax_status ignored = rax_encoder_flush(t->writer.encoder);
        (void)ignored;
        enc_writer_check(&t->writer, RAX_OK);
    }
    if (should_take_back(t)) {
        enc_writer_take_back(&t->writer);
    }
    return CLI_FAILED;
}

cli_outcome enc_run(const void *given, cli_input *input, cli_output *output) {
    enc_settings fitted = *(const enc_settings *)given;
    const enc_settings *settings = &fitted;
    if (!enc_fit_memory(&fitted, input)) {
        return CLI_FAILED;
    }
    if (settings->max_memory == 0) {
        cli_use_huge_heap(settings->library.input_size);
    }
    task t = {.settings = settings,
              .input = input,
              .writer = {.settings = settings, .input = input, .output = output},
              .stop_signal = -1,
              .flush_due = ENC_NEVER,
              .reopen_due = ENC_NEVER,
              .sync_due = cli_now() + SYNC_INTERVAL_MS,
              .stop_at = ENC_NEVER};
    if (enc_is_live(settings) && !output->temporary &&
        ((t.stop_signal = cli_defer_stop_signals()) < 0 ||
         (t.reopen_signal = cli_defer_reopen_signal()) < 0)) {
        cli_fail_system(NULL, "cannot catch signals", errno);
        return CLI_FAILED;
    }
    cli_progress_set_total(input->seekable ? (uint64_t)input->info.st_size : 0);
    const cli_outcome outcome = enc_writer_start(&t.writer) ? encode(&t) : CLI_FAILED;
    enc_writer_release(&t.writer);
    return outcome;
}
