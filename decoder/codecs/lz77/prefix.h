/* Ranged reads for a codec that can only decode from its segment's start: the text is decoded as
 * far as any read has needed, and kept in the arena. */
#ifndef RAX_DECODER_LZ77_PREFIX_H
#define RAX_DECODER_LZ77_PREFIX_H

#include "codecs/codec.h"

/* Decodes on, up to `end`. `text` holds what earlier calls wrote. A call that failed may be
 * repeated, also with a smaller `end`. */
typedef rax_status (*rax_extend_fn)(void *state, uint8_t *text, uint32_t end, rax_error *error);

/* Makes a reader for rax_prefix_read. */
rax_status rax_prefix_open(const rax_segment *segment, rax_extend_fn extend, void *state,
                           void **reader, rax_error *error);

/* A codec's `read`. */
rax_status rax_prefix_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                           rax_error *error);

#endif
