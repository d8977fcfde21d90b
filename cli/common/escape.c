#include "common/escape.h"

#include <stdint.h>
#include <string.h>

enum { ESCAPE_SIZE = sizeof "\\377" };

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

/* The size of the character that `bytes` starts with if it is shown as it is, or 0. */
static size_t printable_size(const void *bytes, size_t size) {
    uint32_t code;
    const size_t length = decode_utf8(bytes, size, &code);
    return length > 0 && is_printable(code) ? length : 0;
}

static const char named[] = "\\\a\b\f\n\r\t\v";
static const char letters[] = "\\abfnrtv";

static const char *spell_escape(uint8_t byte, char escape[ESCAPE_SIZE]) {
    const char *found = byte ? strchr(named, byte) : NULL;
    if (found) {
        snprintf(escape, ESCAPE_SIZE, "\\%c", letters[found - named]);
    } else {
        snprintf(escape, ESCAPE_SIZE, "\\%03o", byte);
    }
    return escape;
}

void cli_write_escaped(FILE *out, const void *data, size_t size) {
    const uint8_t *bytes = data;
    size_t plain = 0;
    for (size_t at = 0; at < size;) {
        const size_t length = printable_size(bytes + at, size - at);
        if (length > 0) {
            at += length;
            continue;
        }
        char escape[ESCAPE_SIZE];
        fwrite(bytes + plain, 1, at - plain, out);
        fputs(spell_escape(bytes[at], escape), out);
        plain = ++at;
    }
    if (size > plain) {
        fwrite(bytes + plain, 1, size - plain, out);
    }
}

/* The byte of three octal digits, or 0. */
static char octal_byte(const char *digits) {
    unsigned value = 0;
    for (size_t i = 0; i < 3; i++) {
        if (digits[i] < '0' || digits[i] > '7') {
            return 0;
        }
        value = value * 8 + (unsigned)(digits[i] - '0');
    }
    return (char)(value <= UINT8_MAX ? value : 0);
}

bool cli_unescape(const char *text, char *plain) {
    for (; *text != '\0'; plain++) {
        if ((*plain = *text++) != '\\') {
            continue;
        }
        const char *found = *text ? strchr(letters, *text) : NULL;
        if (found) {
            *plain = named[found - letters];
            text++;
        } else if ((*plain = octal_byte(text)) != '\0') {
            text += 3;
        } else {
            return false;
        }
    }
    *plain = '\0';
    return true;
}

bool cli_is_escaped_form(const char *text, const char *plain) {
    for (const char *end = plain + strlen(plain); plain != end;) {
        char escape[ESCAPE_SIZE];
        const size_t length = printable_size(plain, (size_t)(end - plain));
        const char *shown = length > 0 ? plain : spell_escape((uint8_t)*plain, escape);
        const size_t size = length > 0 ? length : strlen(shown);
        if (strncmp(text, shown, size) != 0) {
            return false;
        }
        text += size;
        plain += length > 0 ? length : 1;
    }
    return *text == '\0';
}
