#include "header.h"

#include <string.h>

_Static_assert(sizeof(rax_tar_block) == RAX_TAR_BLOCK &&
                   offsetof(rax_tar_header, gnu.real_size) == 483 &&
                   offsetof(rax_tar_header, star.atime) == 476,
               "the structures have no padding");

enum { BASE_256_POSITIVE = 0x80, BASE_256_NEGATIVE = 0xFF };

static bool is_octal(char byte) {
    return byte >= '0' && byte <= '7';
}

static bool is_space(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Big-endian two's complement. The first byte gives only the sign. */
static bool read_base_256(const char *at, const char *end, int64_t *value) {
    *value = (uint8_t)*at++ == BASE_256_NEGATIVE ? -1 : 0;
    for (; at != end; at++) {
        if (*value > INT64_MAX / 256 || *value < INT64_MIN / 256) {
            return false;
        }
        *value = *value * 256 + (uint8_t)*at;
    }
    return true;
}

bool rax_tar_number(const char *field, size_t size, int64_t *value) {
    const char *end = field + size;
    /* Old writers let the field before this one spill its NUL. */
    const char *at = field + (*field == '\0');
    while (at != end && is_space(*at)) {
        at++;
    }
    *value = 0;
    if (at == end) {
        return false;
    }
    if (end - at > 1 && ((uint8_t)*at == BASE_256_POSITIVE || (uint8_t)*at == BASE_256_NEGATIVE)) {
        return read_base_256(at, end, value);
    }
    for (; at != end && is_octal(*at); at++) {
        *value = *value * 8 + (*at - '0');
    }
    return at == end || *at == '\0' || is_space(*at);
}

bool rax_tar_size(const char field[12], uint64_t *value) {
    int64_t number = 0;
    const bool valid = rax_tar_number(field, 12, &number) && number >= 0;
    *value = valid ? (uint64_t)number : 0;
    return valid;
}

bool rax_tar_is_zeros(const uint8_t *bytes, size_t size) {
    return size == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}

bool rax_tar_is_header(const rax_tar_block *block) {
    const rax_tar_header *header = &block->header;
    int64_t recorded = 0;
    if (!rax_tar_number(header->checksum, sizeof header->checksum, &recorded)) {
        return false;
    }
    int sum = 0;
    int high_bytes = 0;
    for (size_t i = 0; i < RAX_TAR_BLOCK; i++) {
        sum += block->bytes[i];
        high_bytes += block->bytes[i] >> 7;
    }
    for (size_t i = 0; i < sizeof header->checksum; i++) {
        sum += ' ' - (uint8_t)header->checksum[i];
        high_bytes -= (uint8_t)header->checksum[i] >> 7;
    }
    /* Some writers add the bytes up as signed. A block of zeros sums to 256, so it is no header. */
    return recorded == sum || (recorded > 0 && recorded == sum - 256 * high_bytes);
}

static bool is_star_time(const char time[12]) {
    return is_octal(time[0]) && time[11] == ' ';
}

rax_tar_format rax_tar_format_of(const rax_tar_header *header) {
    if (memcmp(header->magic, "ustar", sizeof "ustar") != 0) {
        return memcmp(header->magic, "ustar  ", sizeof header->magic) == 0 ? RAX_TAR_GNU
                                                                           : RAX_TAR_V7;
    }
    /* star shortens the prefix to make room for two times. */
    return header->star.offset[11] == '\0' && is_star_time(header->star.atime) &&
                   is_star_time(header->star.ctime)
               ? RAX_TAR_STAR
               : RAX_TAR_USTAR;
}
