/* Untrusted bytes, written so that each kind of output takes them as text. */
#ifndef RAX_INSPECT_QUOTE_H
#define RAX_INSPECT_QUOTE_H

#include <stdint.h>
#include <stdio.h>

/* A JSON string. A byte that is not UTF-8 becomes U+FFFD. */
void quote_json(FILE *out, const char *text);

/* Printable ASCII as it is, except the space, the backslash and the double quote; the rest as \xHH.
 * The result is one word, from which the bytes can be had back. */
void quote_word(FILE *out, const uint8_t *data, size_t size);

/* These two show the bytes as they are shown on a terminal: in HTML, and in a Graphviz string. */
void quote_html(FILE *out, const void *data, size_t size);
void quote_dot(FILE *out, const void *data, size_t size);

/* Writes at most `limit` of `size` bytes with `quote`, and "..." if there are more. */
void quote_start(FILE *out, void (*quote)(FILE *, const void *, size_t), const uint8_t *data,
                 uint64_t size, size_t limit);

#endif
