/* The compressed bit vector of Raman, Raman and Rao, "Succinct Indexable Dictionaries".
 * decoder/codecs/slp/rrr.c explains it. */
#ifndef RAX_ENCODER_SLP_RRR_H
#define RAX_ENCODER_SLP_RRR_H

#include "base/buffer.h"

/* Appends the groups, hints and offsets of a vector of `size` bits, whose `count` ones are at the
 * ascending positions `ones`. Returns the number of offset bits. */
uint32_t rax_write_rrr(rax_buffer *out, const uint32_t *ones, uint32_t count, uint32_t size);

#endif
