/* URLs as arguments. */
#ifndef RAX_CLI_URL_H
#define RAX_CLI_URL_H

#include <rax/remote.h>
#include <stdbool.h>

/* An argument as it may be printed: a URL loses its password and its query. The result lasts as
 * long as the program. */
const char *cli_shown_name(const char *argument);

/* Other users can read a command line. This leaves each URL there as it may be printed, and points
 * `argv` at a whole copy. Call it before the arguments are parsed. */
void cli_hide_secrets(char **argv);

/* If the server ignores Range, this warns and downloads the file. A failure is left in
 * rax_last_error, unreported. */
rax_status cli_open_url(const char *url, bool quiet, rax_remote **remote);

#endif
