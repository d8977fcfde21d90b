#include "enc/writer.h"

#include "common/message.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

/* After `2>&1` a message would itself be a change to the file. */
static bool holds_messages(const cli_output *output) {
    struct stat messages;
    return fstat(STDERR_FILENO, &messages) == 0 && cli_same_file(&messages, &output->info);
}

static void report_changes(enc_writer *writer) {
    const uint32_t changes = rax_encoder_file_changes(writer->encoder);
    writer->was_cut |= changes != 0;
    if (changes == 0 || holds_messages(writer->output)) {
        return;
    }
    const cli_flags *flags = writer->settings->flags;
    const char *name = writer->output->name;
    /* For a live file that is an ordinary rotation. */
    if ((changes & RAX_FILE_EMPTIED) &&
        (enc_is_live(writer->settings) ? flags->verbose : !flags->quiet)) {
        cli_message(name, "was emptied by another program; started a new stream");
    }
    if (changes & RAX_FILE_SHORTENED) {
        cli_message(name, "was cut short by another program; continued from its last whole record");
    }
    if (changes & RAX_FILE_OVERWRITTEN) {
        cli_message(name, "was written to by another program; started a new stream after its "
                          "bytes, which only rax-dec --salvage can read");
    }
}

bool enc_writer_check(enc_writer *writer, rax_status status) {
    report_changes(writer);
    if (status == RAX_OK) {
        return true;
    }
    if (writer->output->error != 0) {
        return cli_output_fail(writer->output);
    }
    const bool about_input = status == RAX_ERROR_BAD_INPUT || status == RAX_ERROR_NO_MEMORY ||
                             status == RAX_ERROR_MEMORY_LIMIT;
    cli_fail_library(about_input ? writer->input->name : writer->output->name);
    return false;
}

static bool append(enc_writer *writer, int fd) {
    uint64_t dropped;
    if (!enc_writer_check(writer, rax_encoder_append(fd, &writer->settings->library, &dropped,
                                                     &writer->encoder))) {
        return false;
    }
    writer->appends = true;
    writer->kept = lseek(fd, 0, SEEK_END);
    if (dropped > 0) {
        cli_message(writer->output->name,
                    "dropped a torn tail of %" PRIu64 " bytes at offset %" PRIu64, dropped,
                    (uint64_t)writer->kept);
    }
    return true;
}

/* Whether writes go to the end of a regular file that other programs can find. After `1<>FILE` they
 * go over its start. */
static bool extends_named_file(const cli_output *output) {
    struct stat now;
    return !output->temporary && fstat(output->fd, &now) == 0 && S_ISREG(now.st_mode) &&
           ((fcntl(output->fd, F_GETFL) & O_APPEND) || now.st_size == 0 ||
            lseek(output->fd, 0, SEEK_CUR) == now.st_size);
}

bool enc_writer_start(enc_writer *writer) {
    cli_output *output = writer->output;
    const rax_encode_options *options = &writer->settings->library;
    if (output->destination.placement == CLI_APPEND) {
        return append(writer, output->fd);
    }
    return enc_writer_check(
        writer, extends_named_file(output)
                    ? rax_encoder_create_fd(output->fd, options, &writer->encoder)
                    : rax_encoder_create(options, cli_output_write, output, &writer->encoder));
}

bool enc_writer_finish(enc_writer *writer) {
    /* Only while the encoder holds the lock can an append be taken back, so its sync comes now. */
    return enc_writer_check(writer, rax_encoder_finish(writer->encoder)) &&
           (!writer->appends || cli_output_sync(writer->output));
}

bool enc_writer_reopen(enc_writer *writer) {
    cli_output *output = writer->output;
    if (!enc_writer_finish(writer) || !cli_output_sync(output)) {
        return false;
    }
    enc_writer_release(writer);
    writer->was_reopened = true;
    output->destination.placement = CLI_APPEND;
    cli_output next;
    if (cli_output_open_again(output, &next)) {
        /* The old file is still open, but no longer locked, so the two may be the same. */
        if (append(writer, next.fd)) {
            cli_output_discard(output);
            *output = next;
            return true;
        }
        cli_output_discard(&next);
    }
    cli_message(output->name, "not reopened; the text still goes to the old file");
    return append(writer, output->fd);
}

void enc_writer_take_back(enc_writer *writer) {
    const cli_output *output = writer->output;
    if (writer->appends && !writer->was_cut && !writer->was_reopened &&
        lseek(output->fd, 0, SEEK_END) > writer->kept && ftruncate(output->fd, writer->kept) != 0) {
        cli_fail_system(output->name, "cannot take back the failed append", errno);
    }
}

void enc_writer_release(enc_writer *writer) {
    writer->output->written += rax_encoder_written(writer->encoder);
    rax_encoder_destroy(writer->encoder);
    writer->encoder = NULL;
}
