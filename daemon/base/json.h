/* JSON is written as it is made, since a list may be larger than memory. */
#ifndef RAXD_BASE_JSON_H
#define RAXD_BASE_JSON_H

#include <stdio.h>

/* Writes any bytes as a string. Those that are not UTF-8 become U+FFFD. */
void json_write_bytes(FILE *out, const char *bytes, size_t size);
void json_write_string(FILE *out, const char *text);

#endif
