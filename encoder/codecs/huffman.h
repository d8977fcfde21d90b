/* Length-limited prefix codes. */
#ifndef RAX_ENCODER_CODECS_HUFFMAN_H
#define RAX_ENCODER_CODECS_HUFFMAN_H

#include <stdint.h>

#define RAX_HUFFMAN_SYMBOLS_MAX 512U
#define RAX_HUFFMAN_LENGTH_MAX 15U

/* The cheapest code with no length over `limit`, where 2^limit is at least `symbols`. A symbol with
 * count 0 gets length 0. The code is complete, except that a lone symbol gets length 1. */
void rax_huffman_lengths(const uint32_t *counts, uint32_t symbols, unsigned limit,
                         uint8_t *lengths);

/* Canonical codes, ordered by length and then symbol, and reversed for rax_put_bits. */
void rax_huffman_codes(const uint8_t *lengths, uint32_t symbols, uint16_t *codes);

#endif
