/* A segment's chunk headers, and the segment opened for ranged reads. */
#ifndef RAX_DECODER_CONTAINER_SEGMENT_H
#define RAX_DECODER_CONTAINER_SEGMENT_H

#include "pager.h"

/* What the index says of a segment. Offsets and newlines count from the start of the file. */
typedef struct rax_place {
    rax_origin origin;
    uint64_t stream_end, stream_text_offset;
    uint64_t file_offset;
    uint64_t text_offset, text_size;
    uint64_t newlines_before, newlines;
    uint32_t digest;
} rax_place;

/* A growing array of rax_chunk, without payloads. Starts as {0}. */
typedef struct rax_chunk_list {
    rax_block block;
    uint32_t count, text_size;
} rax_chunk_list;

rax_status rax_chunk_list_add(rax_chunk_list *list, rax_cache *cache, const rax_record *record,
                              rax_error *error);

/* Reads a segment's headers and holds them against the index. `list` may be NULL. */
rax_status rax_survey_segment(const rax_source *source, const rax_place *place, rax_cache *cache,
                              rax_chunk_list *list, rax_segment_info *info, rax_error *error);

typedef struct rax_open_segment {
    const rax_codec_decoder *codec;
    void *reader;
    rax_segment segment;
    _Atomic uint64_t asked;     /* The bytes that large ranges have wanted of it. */
    uint32_t newlines_before[]; /* Each chunk, in the segment. */
} rax_open_segment;

/* Makes it in an arena of its own, segment.arena, for the caller to destroy. */
rax_status rax_segment_open(const rax_codec_decoder *codec, const rax_chunk_list *list,
                            const rax_source *source, rax_fetch_locks *locks, rax_cache *cache,
                            rax_open_segment **opened, rax_error *error);

#endif
