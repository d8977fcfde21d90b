/* A segment's chunk headers, and the segment opened for ranged reads. */
#ifndef RAX_DECODER_CONTAINER_SEGMENT_H
#define RAX_DECODER_CONTAINER_SEGMENT_H

#include "pager.h"
#include "place.h"

/* A growing array of rax_chunk, without payloads. Starts as {0}. */
typedef struct rax_chunk_list {
    rax_block block;
    uint32_t count, text_size;
    rax_block page_checks; /* Of all the chunks, one after another, if a chunk table gave them. */
} rax_chunk_list;

rax_status rax_chunk_list_add(rax_chunk_list *list, rax_cache *cache, const rax_record *record,
                              rax_error *error);

void rax_chunk_list_release(rax_chunk_list *list, rax_cache *cache);

/* Reads a segment's headers and holds them against the index. `list` may be NULL; if it is not,
 * the headers come from the segment's chunk table where there is one. */
rax_status rax_survey_segment(const rax_source *source, const rax_place *place, rax_cache *cache,
                              rax_chunk_list *list, rax_segment_info *info, rax_error *error);

typedef struct rax_open_segment {
    const rax_codec_decoder *codec;
    void *reader;
    rax_segment segment;
    bool large;                 /* It is paged, and a few reads fill many frames. */
    _Atomic uint64_t asked;     /* The bytes that large ranges have wanted of it. */
    uint32_t newlines_before[]; /* Each chunk, in the segment. */
} rax_open_segment;

/* Makes it in an arena of its own, segment.arena, for the caller to destroy. */
rax_status rax_segment_open(const rax_codec_decoder *codec, const rax_chunk_list *list,
                            const rax_source *source, rax_fetch_locks *locks, rax_cache *cache,
                            rax_open_segment **opened, rax_error *error);

#endif
