/* The rules that tie a file's records together: their order, their distances, and the index. */
#ifndef RAX_DECODER_CONTAINER_RECORD_ORDER_H
#define RAX_DECODER_CONTAINER_RECORD_ORDER_H

#include "codecs/codec.h"
#include "records/record.h"

#include <rax/recover.h>

/* The list of an index record. */
typedef struct rax_index_list {
    uint64_t segments;
    uint32_t count;
    rax_index_entry entries[RAX_TAIL_ENTRIES_MAX];
} rax_index_list;

/* What the records so far imply, and so what may come next. Starts as {0}, at the start of a file.
 * Positions are 0 for none. */
typedef struct rax_record_order {
    uint64_t offset; /* Of the next record. */
    rax_origin origin;
    uint8_t previous; /* The kind of the last record. */
    /* The stream was entered at a segment, so the rules about what came earlier cannot apply. */
    bool partial;
    uint64_t earlier_text; /* Of the streams before this one. */
    uint64_t text_size;    /* Of this stream. */
    uint64_t index_position, section_position;
    uint64_t table_offset, table_end, locator_end; /* In the file, of the latest such sections. */
    uint32_t index_check;
    uint64_t codec;  /* Of the latest segment, whose entry is the last in the list. */
    uint32_t chunks; /* In that segment. */
    rax_index_list list;
} rax_record_order;

static inline uint64_t rax_order_text(const rax_record_order *order) {
    return order->earlier_text + order->text_size;
}

/* Whether the next bytes, if there are any, must be read as a stream header. */
bool rax_order_expects_stream(const rax_record_order *order, const uint8_t *bytes, size_t size);
/* Parses the next header, and changes nothing. */
rax_status rax_order_parse(const rax_record_order *order, const uint8_t *bytes, size_t size,
                           rax_record *record, rax_error *error);
/* Applies the rules for a header, and moves past its record. A failure changes nothing. */
rax_status rax_order_add(rax_record_order *order, const rax_record *record, rax_error *error);
/* Checks the pages of the record last added, an index against the list, and if `strict` a member
 * table. */
rax_status rax_order_check_body(const rax_record_order *order, const rax_record *record,
                                const uint8_t *body, bool strict, rax_error *error);
/* The chunk last added, without its payload. */
rax_chunk rax_order_chunk(const rax_record_order *order, const rax_record *record);

/* Sets `order`, as a partial one, to start with the segment record at `offset`. */
void rax_order_enter(rax_record_order *order, rax_origin origin, uint64_t offset,
                     uint64_t earlier_text, uint64_t text_size);
/* Sets `order` to go on after an index record, whose body is checked, without earlier streams. */
rax_status rax_order_resume(rax_record_order *order, rax_origin origin, const rax_record *index,
                            const uint8_t *body, rax_error *error);

/* Whether a segment of `chunks` chunks and `text_size` bytes can take another. NULL if so. */
const char *rax_chunk_misfit(const rax_codec_decoder *codec, uint32_t chunks, uint64_t text_size,
                             const rax_record *chunk);

#endif
