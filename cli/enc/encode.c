#include "enc/encode.h"

#include "common/message.h"
#include "common/progress.h"
#include "files/signals.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <rax/unpack.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { SYNC_INTERVAL_MS = 1000 };

typedef struct task {
    const enc_settings *settings;
    cli_input *input;
    cli_output *output;
    rax_encoder *encoder;
    bool reported; /* A callback failed, and has said why. */

    /* For live output. */
    int stop_signal; /* Readable once a signal has come; -1 if the output is not live. */
    uint64_t flush_due, sync_due;
    uint64_t stop_at; /* The input ends at this offset. */
} task;

static bool flushes(const enc_settings *settings) {
    return settings->flush_interval != ENC_NEVER || settings->library.flush_bytes > 0;
}

bool enc_is_live(const enc_settings *settings) {
    return settings->append || flushes(settings);
}

static bool check(const task *t, rax_status status) {
    if (status == RAX_OK) {
        return true;
    }
    if (t->output->error != 0) {
        return cli_output_fail(t->output);
    }
    const bool about_input = status == RAX_ERROR_BAD_INPUT || status == RAX_ERROR_NO_MEMORY;
    return cli_fail_library(about_input ? t->input->name : t->output->name);
}

static bool do_what_is_due(task *t) {
    if (cli_now() >= t->flush_due) {
        t->flush_due = ENC_NEVER;
        if (!check(t, rax_encoder_flush(t->encoder))) {
            return false;
        }
    }
    if (cli_now() >= t->sync_due) {
        t->sync_due = cli_now() + SYNC_INTERVAL_MS;
        return cli_output_sync(t->output);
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

/* Flushes and syncs on time until a read will not block, or a signal has come. */
static bool wait_for_input(task *t) {
    while (t->stop_at == ENC_NEVER) {
        if (!do_what_is_due(t)) {
            return false;
        }
        const uint64_t due = t->flush_due < t->sync_due ? t->flush_due : t->sync_due;
        const uint64_t now = cli_now();
        struct pollfd watched[] = {{.fd = t->stop_signal, .events = POLLIN},
                                   {.fd = t->input->fd, .events = POLLIN}};
        if (poll(watched, 2, due > now ? (int)(due - now) : 0) < 0 && errno != EINTR) {
            return cli_fail_system(t->input->name, "cannot wait for input", errno);
        }
        if (watched[0].revents != 0) {
            stop_after_waiting_bytes(t);
        } else if (watched[1].revents != 0) {
            break;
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
        const rax_error failure = {RAX_ERROR_IO, error, t->input->consumed, "cannot read"};
        rax_set_last_error(&failure);
        return cli_fail_library(t->input->name);
    }
    cli_progress_add(*got);
    return true;
}

static bool encode_text(task *t, const void *text, size_t size) {
    if (t->flush_due == ENC_NEVER && t->settings->flush_interval != ENC_NEVER) {
        t->flush_due = cli_now() + t->settings->flush_interval;
    }
    return check(t, rax_encoder_write(t->encoder, text, size));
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
    const rax_status status = rax_unpack(pull_packed, push_unpacked, t);
    return !t->reported && check(t, status);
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

static cli_outcome encode(task *t) {
    if (t->settings->unpack ? encode_packed(t) : encode_plain(t)) {
        if (check(t, rax_encoder_finish(t->encoder))) {
            return was_cut_short(t) ? CLI_INCOMPLETE : CLI_DONE;
        }
    } else if (t->stop_signal >= 0) {
        /* Save what was read, if the encoder can. The first failure is the one to report. */
        const rax_status ignored = rax_encoder_flush(t->encoder);
        (void)ignored;
    }
    return CLI_FAILED;
}

/* A file can be appended again, and must not then be there twice. Unpacked text may not have passed
 * its check. Anything else from a pipe may be the only copy. */
static bool should_take_back(const task *t) {
    return S_ISREG(t->input->info.st_mode) || (t->settings->unpack && !flushes(t->settings));
}

static cli_outcome append(task *t) {
    cli_output *output = t->output;
    uint64_t dropped;
    if (!check(t, rax_encoder_append(output->fd, &t->settings->library, &dropped, &t->encoder))) {
        return CLI_FAILED;
    }
    const off_t kept = lseek(output->fd, 0, SEEK_END);
    if (dropped > 0) {
        cli_message(output->name, "dropped a torn tail of %" PRIu64 " bytes at offset %" PRIu64,
                    dropped, (uint64_t)kept);
    }
    /* Only while the encoder holds the lock can the append be taken back, so the sync comes now. */
    const cli_outcome encoded = encode(t);
    const cli_outcome outcome =
        encoded == CLI_FAILED || cli_output_sync(output) ? encoded : CLI_FAILED;
    if (outcome == CLI_FAILED && should_take_back(t) && ftruncate(output->fd, kept) != 0) {
        cli_fail_system(output->name, "cannot take back the failed append", errno);
    }
    output->written += (uint64_t)(lseek(output->fd, 0, SEEK_END) - kept);
    return outcome;
}

static cli_outcome create(task *t) {
    const rax_status status =
        rax_encoder_create(&t->settings->library, cli_output_write, t->output, &t->encoder);
    return check(t, status) ? encode(t) : CLI_FAILED;
}

cli_outcome enc_run(const void *settings, cli_input *input, cli_output *output) {
    task t = {.settings = settings,
              .input = input,
              .output = output,
              .stop_signal = -1,
              .flush_due = ENC_NEVER,
              .sync_due = cli_now() + SYNC_INTERVAL_MS,
              .stop_at = ENC_NEVER};
    if (enc_is_live(settings) && !output->temporary &&
        (t.stop_signal = cli_defer_stop_signals()) < 0) {
        cli_fail_system(NULL, "cannot catch signals", errno);
        return CLI_FAILED;
    }
    cli_progress_set_total(input->seekable ? (uint64_t)input->info.st_size : 0);
    const cli_outcome outcome = t.settings->append ? append(&t) : create(&t);
    rax_encoder_destroy(t.encoder);
    return outcome;
}
