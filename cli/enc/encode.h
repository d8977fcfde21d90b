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
    uint64_t max_memory;    /* For the whole process; 0 for no limit. */
    uint64_t spare_memory;  /* What the system allows. */
    uint64_t unpack_memory; /* A share of max_memory, or 0. */
} enc_settings;

/* Whether the output may be read, and may be ended by a signal, while input is still arriving. */
bool enc_is_live(const enc_settings *settings);

/* The `run` of a cli_job. */
cli_outcome enc_run(const void *given, cli_input *input, cli_output *output);

#endif
