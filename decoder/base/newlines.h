/* Counting newlines, a vector at a time. */
#ifndef RAX_DECODER_BASE_NEWLINES_H
#define RAX_DECODER_BASE_NEWLINES_H

#include <stddef.h>
#include <stdint.h>

size_t rax_count_newlines(const uint8_t *text, size_t size);

#endif
