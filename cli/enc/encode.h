/* Encoding one input. */
#ifndef RAX_CLI_ENC_ENCODE_H
#define RAX_CLI_ENC_ENCODE_H

#include "files/job.h"

#include <rax/encode.h>

#define ENC_NEVER UINT64_MAX

typedef struct enc_settings {
    const cli_flags *flags;
    rax_encode_options library;
    uint64_t flush_interval; /* In milliseconds, or ENC_NEVER. */
    bool append, unpack;
} enc_settings;

/* Whether the output may be read, and may be ended by a signal, while input is still arriving. */
bool enc_is_live(const enc_settings *settings);

/* The `run` of a cli_job. */
cli_outcome enc_run(const void *settings, cli_input *input, cli_output *output);

#endif
