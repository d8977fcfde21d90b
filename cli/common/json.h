/* Writing untrusted bytes as a JSON string. */
#ifndef RAX_CLI_JSON_H
#define RAX_CLI_JSON_H

#include <stdio.h>

/* A byte that is not UTF-8 becomes U+FFFD. Control characters are written as \u00XX, and so are the
 * ASCII characters in `as_code`. */
void cli_write_json_string(FILE *out, const char *bytes, size_t size, const char *as_code);

#endif
