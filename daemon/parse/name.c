#include "parse/name.h"

#include "common/escape.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static bool is_plain_text(const char *text, size_t size) {
    const uint8_t *bytes = (const uint8_t *)text;
    for (size_t at = 0; at < size;) {
        const uint8_t first = bytes[at];
        const size_t length = first < 0x80 ? 1 : cli_utf8_size(bytes + at, size - at);
        if (length == 0 || first < 0x20 || first == 0x7F ||
            (first == 0xC2 && bytes[at + 1] < 0xA0)) {
            return false;
        }
        at += length;
    }
    return true;
}

const char *name_check(const char *name) {
    const size_t size = strlen(name);
    if (size > NAME_SIZE_MAX) {
        return "the name is longer than 1024 bytes";
    }
    if (!is_plain_text(name, size)) {
        return "the name is not UTF-8, or has a control character";
    }
    for (unsigned depth = 0; depth < NAME_DEPTH_MAX; depth++) {
        const size_t part = strcspn(name, "/");
        if (part == 0 || name[0] == '.') {
            return "a part of the name is empty or starts with a dot";
        }
        if (part > NAME_PART_MAX) {
            return "a part of the name is longer than 251 bytes";
        }
        if (name[part] == '\0') {
            return NULL;
        }
        name += part + 1;
    }
    return "the name has more than 16 parts";
}
