/* Fitting the work on one input into --max-memory, and into what the system allows. */
#ifndef RAX_CLI_ENC_MEMORY_H
#define RAX_CLI_ENC_MEMORY_H

#include "enc/encode.h"

/* Sets the limits of `library` and `unpack_memory`. If one thread does not fit,
 * says what would and returns false. `input` is NULL for a text of any size. */
bool enc_fit_memory(enc_settings *settings, const cli_input *input);

#endif
