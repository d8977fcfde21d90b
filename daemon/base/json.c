#include "base/json.h"

#include "common/escape.h"

#include <string.h>

void json_write_bytes(FILE *out, const char *bytes, size_t size) {
    fputc('"', out);
    for (size_t at = 0; at < size;) {
        const unsigned char first = (unsigned char)bytes[at];
        const size_t length = cli_utf8_size(bytes + at, size - at);
        if (length == 0) {
            fputs("\\ufffd", out);
        } else if (first == '"' || first == '\\') {
            fprintf(out, "\\%c", first);
        } else if (first < 0x20 || first == 0x7F || first == '<') {
            fprintf(out, "\\u%04x", first);
        } else {
            fwrite(bytes + at, 1, length, out);
        }
        at += length > 0 ? length : 1;
    }
    fputc('"', out);
}

void json_write_string(FILE *out, const char *text) {
    json_write_bytes(out, text, strlen(text));
}
