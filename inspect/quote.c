#include "quote.h"

#include "common/escape.h"
#include "common/json.h"

#include <stdlib.h>
#include <string.h>

void quote_json(FILE *out, const char *text) {
    cli_write_json_string(out, text, strlen(text), "\"\\");
}

void quote_word(FILE *out, const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        if (data[i] > ' ' && data[i] < 0x7F && data[i] != '\\' && data[i] != '"') {
            putc(data[i], out);
        } else {
            fprintf(out, "\\x%02x", data[i]);
        }
    }
}

/* Escapes as for a terminal, then writes each special character as an entity, which both
 * HTML and Graphviz read. Graphviz then still gives the backslash a meaning. */
static void quote_markup(FILE *out, const void *data, size_t size, const char *backslash) {
    char *shown = NULL;
    size_t length = 0;
    FILE *buffer = open_memstream(&shown, &length);
    if (buffer == NULL) {
        putc('?', out);
        return;
    }
    cli_write_escaped(buffer, data, size);
    fclose(buffer);
    for (size_t i = 0; shown != NULL && i < length; i++) {
        if (strchr("<>&\"'", shown[i]) != NULL) {
            fprintf(out, "&#%d;", shown[i]);
        } else if (shown[i] == '\\') {
            fputs(backslash, out);
        } else {
            putc(shown[i], out);
        }
    }
    free(shown);
}

void quote_html(FILE *out, const void *data, size_t size) {
    quote_markup(out, data, size, "\\");
}

void quote_dot(FILE *out, const void *data, size_t size) {
    quote_markup(out, data, size, "\\\\");
}

void quote_start(FILE *out, void (*quote)(FILE *, const void *, size_t), const uint8_t *data,
                 uint64_t size, size_t limit) {
    quote(out, data, size < limit ? (size_t)size : limit);
    if (size > limit) {
        fputs("...", out);
    }
}
