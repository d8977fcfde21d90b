#include "files/reader.h"

#include "common/progress.h"

#include <sched.h>

uint32_t cli_thread_count(uint32_t wanted) {
    cpu_set_t cores;
    if (wanted > 0) {
        return wanted;
    }
    const int count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    return count < CLI_THREADS_MAX ? (uint32_t)count : CLI_THREADS_MAX;
}

static rax_status feed(cli_input *input, rax_decoder *decoder) {
    static char block[1 << 18];
    for (;;) {
        size_t got;
        const int error = cli_input_read(input, block, sizeof block, &got);
        if (error != 0) {
            return rax_set_last_error(
                &(rax_error){RAX_ERROR_IO, error, input->consumed, "cannot read"});
        }
        if (got == 0) {
            return rax_decoder_finish(decoder);
        }
        const rax_status status = rax_decoder_write(decoder, block, got);
        if (status != RAX_OK) {
            return status;
        }
    }
}

rax_status cli_stream_text(cli_input *input, const rax_decode_options *options, rax_write_fn write,
                           void *context) {
    rax_decoder *decoder;
    rax_status status = rax_decoder_create(options, write, context, &decoder);
    if (status == RAX_OK) {
        status = feed(input, decoder);
        rax_decoder_destroy(decoder);
    }
    return status;
}

rax_status cli_read_text(cli_input *input, const rax_decode_options *options, rax_write_fn write,
                         void *context) {
    rax_file *file;
    /* A file that does not open still gives what a pipe would: its good start, and then the place
     * where it goes wrong. */
    if (!input->seekable || rax_file_open_fd(input->fd, options, &file) != RAX_OK) {
        return cli_stream_text(input, options, write, context);
    }
    cli_progress_set_total(rax_file_size(file));
    const rax_status status = rax_file_decode(file, 0, rax_file_size(file), write, context);
    rax_file_close(file);
    return status;
}
