/* Stream headers and records, each by itself: the rules that need no other part of the file. */
#ifndef RAX_DECODER_RECORDS_RECORD_H
#define RAX_DECODER_RECORDS_RECORD_H

#include "pages.h"

#include <rax/walk.h>

/* A stream header is passed around as a record of this kind: the first byte of the magic. */
#define RAX_KIND_STREAM 0x89U

/* What a record's check depends on. */
typedef struct rax_origin {
    uint64_t offset; /* Of the stream header, in the file. */
    uint32_t salt;
} rax_origin;

typedef struct rax_record {
    uint64_t offset, end; /* In the file. The end is after the page checks. */
    uint8_t kind, header_size, flags;
    bool sealed; /* Its check is right. Also set when the header is then refused. */
    uint32_t check;

    /* The fields of every kind; those that this one lacks are 0. */
    uint64_t body_size, content_hash;
    uint64_t salt, position, text_offset, index_distance, codec;
    uint64_t text_size, newlines, notes_size;
    uint64_t type, section_distance, segments;
    uint8_t summary_size;
    uint8_t summary[RAX_CHUNK_SUMMARY_MAX];
} rax_record;

/* Both parsers give RAX_ERROR_TRUNCATED if the header goes on beyond `size`. */
rax_status rax_parse_stream_header(const uint8_t *bytes, size_t size, uint64_t offset,
                                   rax_record *record, rax_error *error);
rax_status rax_parse_record(const uint8_t *bytes, size_t size, uint64_t offset, rax_origin origin,
                            rax_record *record, rax_error *error);

/* Whether three bytes can start a record. */
static inline bool rax_may_start_record(const uint8_t *bytes) {
    return bytes[0] >= RAX_KIND_FIRST && (bytes[0] ^ bytes[1] ^ bytes[2]) == 0xFF;
}

/* Whether this is a sound segment record of any stream, which *origin is then set to. The origin's
 * offset wraps if the stream would start before the file. */
bool rax_recognize_segment(const uint8_t *bytes, size_t size, uint64_t offset, rax_origin *origin,
                           rax_record *record);

/* Sends as many of a header's fields as can be told apart to visitor->field, judging none. */
rax_status rax_report_header(const uint8_t *bytes, size_t size, uint64_t offset, bool stream,
                             const rax_visitor *visitor, rax_error *error);

static inline uint64_t rax_page_count(uint64_t body_size) {
    return (body_size + RAX_PAGE_SIZE - 1) >> RAX_PAGE_LOG;
}

/* The bytes of a body with its page checks. */
static inline uint64_t rax_extent_of(uint64_t body_size) {
    return body_size + RAX_CHECK_SIZE * rax_page_count(body_size);
}

static inline uint64_t rax_body_offset(const rax_record *record) {
    return record->offset + record->header_size;
}

static inline uint64_t rax_body_extent(const rax_record *record) {
    return rax_extent_of(record->body_size);
}

/* Checks page `number` of a body that starts at `body_offset`. `check` is its header's. */
rax_status rax_check_page(const uint8_t *page, uint64_t number, uint64_t body_offset,
                          uint64_t body_size, uint32_t check, uint32_t expected, rax_error *error);
/* Checks every page, and the content hash of any record but a chunk. The page checks follow. */
rax_status rax_check_body(const rax_record *record, const uint8_t *body, rax_error *error);
/* The same for a run of its pages. */
rax_status rax_check_pages(const rax_record *record, const uint8_t *body, uint64_t first,
                           uint64_t end, rax_error *error);

/* A segment's digest after one more chunk. */
uint32_t rax_next_digest(uint32_t digest, uint32_t chunk_check);

/* The chunk of a record, without its payload. */
rax_chunk rax_chunk_of(const rax_record *record, uint32_t number, uint32_t text_offset);

#endif
