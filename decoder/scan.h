/* The passes over every byte: hashing, and counting newlines. */
#ifndef RAX_DECODER_SCAN_H
#define RAX_DECODER_SCAN_H

#include <stddef.h>
#include <stdint.h>

/* SPEC.md's hash(bytes, seed). */
uint32_t rax_hash(const void *bytes, size_t size, uint64_t seed);

size_t rax_count_newlines(const uint8_t *text, size_t size);

#endif
