/* The whole text of an input. Failures are left in rax_last_error, unreported. */
#ifndef RAX_CLI_READER_H
#define RAX_CLI_READER_H

#include "files/input.h"

#include <rax/decode.h>

#define CLI_THREADS_MAX 256

/* `wanted`, or for 0 the number of cores that this process may use. */
uint32_t cli_thread_count(uint32_t wanted);

/* Decodes from front to back, as the bytes arrive. */
rax_status cli_stream_text(cli_input *input, const rax_decode_options *options, rax_write_fn write,
                           void *context);

/* The same for a pipe, but a seekable input is decoded with threads. */
rax_status cli_read_text(cli_input *input, const rax_decode_options *options, rax_write_fn write,
                         void *context);

#endif
