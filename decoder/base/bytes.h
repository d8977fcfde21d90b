/* SPEC.md's integers and bit fields, on a host of either byte order. */
#ifndef RAX_DECODER_BASE_BYTES_H
#define RAX_DECODER_BASE_BYTES_H

#include <endian.h>
#include <rax_format.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

static inline uint16_t rax_load16(const uint8_t *at) {
    uint16_t value;
    memcpy(&value, at, sizeof value);
    return le16toh(value);
}

static inline uint32_t rax_load32(const uint8_t *at) {
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return le32toh(value);
}

static inline uint64_t rax_load64(const uint8_t *at) {
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return le64toh(value);
}

/* At least 57 bits from `bit` on. Touches the 8 bytes from bit / 8. */
static inline uint64_t rax_peek_bits(const uint8_t *base, uint64_t bit) {
    return rax_load64(base + (bit >> 3)) >> (bit & 7);
}

/* `count` is below 64. */
static inline uint64_t rax_low_bits(uint64_t value, unsigned count) {
    return value & ((UINT64_C(1) << count) - 1);
}

/* Bytes yet to be parsed. */
typedef struct rax_cursor {
    const uint8_t *at, *end;
} rax_cursor;

/* False if the varint is cut short, too long or not in its shortest form. */
static inline bool rax_take_varint(rax_cursor *cursor, uint64_t *value) {
    *value = 0;
    for (unsigned i = 0; i < RAX_VARINT_MAX && cursor->at < cursor->end; i++) {
        const uint8_t byte = *cursor->at++;
        *value |= (uint64_t)(byte & 0x7F) << (7 * i);
        if (byte < 0x80) {
            return byte != 0 || i == 0;
        }
    }
    return false;
}

#endif
