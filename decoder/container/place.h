/* Where a segment is, in the file and in the text. */
#ifndef RAX_DECODER_CONTAINER_PLACE_H
#define RAX_DECODER_CONTAINER_PLACE_H

#include "records/record.h"

/* What the index says of a segment. Offsets and newlines count from the start of the file. */
typedef struct rax_place {
    rax_origin origin;
    uint64_t stream_end, stream_text_offset;
    uint64_t file_offset;
    uint64_t next_offset; /* Of the next segment or index record that is known, or 0. */
    uint64_t text_offset, text_size;
    uint64_t newlines_before, newlines;
    uint32_t digest;
} rax_place;

#endif
