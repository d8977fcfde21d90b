/* The encoder on an output: starting it, finishing it, and going on after a log is rotated.
 * Functions that return bool report their own failures. */
#ifndef RAX_CLI_ENC_WRITER_H
#define RAX_CLI_ENC_WRITER_H

#include "enc/encode.h"

/* Starts as {0} with the first three set. */
typedef struct enc_writer {
    const enc_settings *settings;
    const cli_input *input;
    cli_output *output;

    rax_encoder *encoder;
    bool appends;
    off_t kept;   /* The size of the file before the append. */
    bool was_cut; /* Another program changed the file, so it may lack some of the input. */
    bool was_reopened;
} enc_writer;

bool enc_writer_start(enc_writer *writer);

/* Whether `status`, from a call on the encoder or from unpacking, is RAX_OK. Also tells the user of
 * what other programs have done to the file. */
bool enc_writer_check(enc_writer *writer, rax_status status);

bool enc_writer_finish(enc_writer *writer);

/* Finishes the file, and goes on in the one that now has its name. If that cannot be done, says why
 * and goes on in the old one. */
bool enc_writer_reopen(enc_writer *writer);

/* Undoes an append, if the file is still the one that it began in. */
void enc_writer_take_back(enc_writer *writer);

void enc_writer_release(enc_writer *writer);

#endif
