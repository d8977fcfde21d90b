#include "common/json.h"

#include "common/escape.h"

#include <string.h>

void cli_write_json_string(FILE *out, const char *bytes, size_t size, const char *as_code) {
    fputc('"', out);
    for (size_t at = 0; at < size;) {
        const unsigned char first = (unsigned char)bytes[at];
        const size_t length = cli_utf8_size(bytes + at, size - at);
        if (length == 0) {
            fputs("\\ufffd", out);
        } else if (first < ' ' || first == 0x7F || strchr(as_code, first) != NULL) {
            fprintf(out, "\\u%04x", first);
        } else if (first == '"' || first == '\\') {
            fprintf(out, "\\%c", first);
        } else {
            fwrite(bytes + at, 1, length, out);
        }
        at += length > 0 ? length : 1;
    }
    fputc('"', out);
}
