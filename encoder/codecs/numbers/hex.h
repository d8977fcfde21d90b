/* Hexadecimal numerals: memory addresses, hashes, UUIDs and IPv6 addresses. */
#ifndef RAX_ENCODER_NUMBERS_HEX_H
#define RAX_ENCODER_NUMBERS_HEX_H

#include "scan.h"

/* Of a group in an address. An address whose first group is shorter is not recognised. */
#define RAX_IPV6_DIGITS 4U

/* Lists the numerals of the word that has a digit at `start`, if it is hexadecimal and begins no
 * earlier than `floor`. Returns how many they are, and leaves their `spaces` 0. */
uint32_t rax_parse_hex(const uint8_t *text, uint32_t floor, uint32_t start, rax_numeral *numerals);

static inline bool rax_is_hex_letter(uint8_t byte) {
    return (uint8_t)((byte | 0x20) - 'a') < 6;
}

#endif
