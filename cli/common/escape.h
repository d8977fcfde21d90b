/* Showing untrusted bytes on a terminal. */
#ifndef RAX_CLI_ESCAPE_H
#define RAX_CLI_ESCAPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* The size of the well-formed UTF-8 character that `data` starts with, or 0 if there is none. */
size_t cli_utf8_size(const void *data, size_t size);

/* Writes printable ASCII and UTF-8 as they are. A backslash, a control character, a mark that
 * reorders text and any other byte are written as in C: \\, \n, \033. */
void cli_write_escaped(FILE *out, const void *data, size_t size);

/* Undoes cli_write_escaped, into as many bytes as `text` has, with its NUL. False if a backslash
 * starts no escape, or stands for a NUL. */
bool cli_unescape(const char *text, char *plain);
/* Whether `text`, which unescapes to `plain`, is just what cli_write_escaped writes for it. */
bool cli_is_escaped_form(const char *text, const char *plain);

#endif
