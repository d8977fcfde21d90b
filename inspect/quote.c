#include "quote.h"

#include "common/escape.h"

#include <stdlib.h>
#include <string.h>

void quote_json(FILE *out, const char *text) {
    putc('"', out);
    for (size_t left = strlen(text); left > 0;) {
        unsigned char first = (unsigned char)*text;
        size_t size = first < 0x80 ? 1 : cli_utf8_size(text, left);
        if (size == 0) {
            fputs("\\ufffd", out);
            size = 1;
        } else if (first < ' ' || first == '"' || first == '\\' || first == 0x7F) {
            fprintf(out, "\\u%04x", first);
        } else {
            fwrite(text, 1, size, out);
        }
        text += size;
        left -= size;
    }
    putc('"', out);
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
