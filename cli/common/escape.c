#include "common/escape.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static size_t decode_utf8(const uint8_t *bytes, size_t size, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = bytes[0];
    if (*code < 0x80) {
        return 1;
    }
    const size_t length = *code >= 0xF0 ? 4 : *code >= 0xE0 ? 3 : 2;
    if (*code < 0xC0 || *code >= 0xF8 || length > size) {
        return 0;
    }
    *code &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        *code = *code << 6 | (bytes[i] & 0x3FU);
    }
    const bool surrogate = *code >= 0xD800 && *code <= 0xDFFF;
    return *code < least[length] || *code > 0x10FFFF || surrogate ? 0 : length;
}

size_t cli_utf8_size(const void *data, size_t size) {
    uint32_t code;
    return size == 0 ? 0 : decode_utf8(data, size, &code);
}

static bool is_printable(uint32_t code) {
    const bool control = code < 0x20 || (code >= 0x7F && code < 0xA0);
    const bool reorders = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    return !control && !reorders && code != '\\';
}

static void write_escape(FILE *out, uint8_t byte) {
    static const char named[] = "\\\a\b\f\n\r\t\v";
    static const char letters[] = "\\abfnrtv";
    const char *found = byte ? strchr(named, byte) : NULL;
    if (found) {
        fprintf(out, "\\%c", letters[found - named]);
    } else {
        fprintf(out, "\\%03o", byte);
    }
}

void cli_write_escaped(FILE *out, const void *data, size_t size) {
    const uint8_t *bytes = data;
    size_t plain = 0;
    for (size_t at = 0; at < size;) {
        uint32_t code;
        const size_t length = decode_utf8(bytes + at, size - at, &code);
        if (length > 0 && is_printable(code)) {
            at += length;
            continue;
        }
        fwrite(bytes + plain, 1, at - plain, out);
        write_escape(out, bytes[at]);
        plain = ++at;
    }
    if (size > plain) {
        fwrite(bytes + plain, 1, size - plain, out);
    }
}
