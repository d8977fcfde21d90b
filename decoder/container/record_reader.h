/* A buffered way through a file's records. */
#ifndef RAX_DECODER_CONTAINER_RECORD_READER_H
#define RAX_DECODER_CONTAINER_RECORD_READER_H

#include "record_order.h"
#include "records/source.h"

/* Holds any index record. */
#define RAX_READER_BUFFER 16384U

/* One thread's view of the bytes before `limit`. What it gives out lasts until its next call. */
typedef struct rax_record_reader {
    const rax_source *source;
    uint64_t limit;
    uint64_t start; /* Of the buffer, in the file. */
    size_t size;
    uint8_t buffer[RAX_READER_BUFFER + RAX_PAYLOAD_SLACK];
} rax_record_reader;

void rax_reader_init(rax_record_reader *reader, const rax_source *source, uint64_t limit);

/* Gives `wanted` bytes, at most RAX_READER_BUFFER, or as many as there are before the limit. */
rax_status rax_reader_peek(rax_record_reader *reader, uint64_t offset, size_t wanted,
                           const uint8_t **bytes, size_t *size, rax_error *error);

rax_status rax_reader_stream_header(rax_record_reader *reader, uint64_t offset, rax_record *record,
                                    rax_error *error);
rax_status rax_reader_record(rax_record_reader *reader, uint64_t offset, rax_origin origin,
                             rax_record *record, rax_error *error);
/* Reads a record that another one points to. It is damage if there is no whole one of `kind`. */
rax_status rax_reader_expect(rax_record_reader *reader, uint64_t offset, rax_origin origin,
                             uint8_t kind, rax_record *record, rax_error *error);
/* Reads the header that comes next after `order`, without adding it. */
rax_status rax_reader_next(rax_record_reader *reader, const rax_record_order *order,
                           rax_record *record, rax_error *error);

/* RAX_ERROR_TRUNCATED if the record goes beyond the limit. */
rax_status rax_reader_whole(const rax_record_reader *reader, const rax_record *record,
                            rax_error *error);

/* Gives an unchecked body with its page checks and slack. They must fit the buffer. */
rax_status rax_reader_small_body(rax_record_reader *reader, const rax_record *record,
                                 const uint8_t **body, rax_error *error);
/* The same for any size, in `block` if need be. */
rax_status rax_reader_body(rax_record_reader *reader, const rax_record *record, rax_block *block,
                           rax_cache *cache, const uint8_t **body, rax_error *error);
/* Checks the pages of a body of any size, in no memory but the buffer. */
rax_status rax_reader_check_pages(rax_record_reader *reader, const rax_record *record,
                                  rax_error *error);
/* Checks the content hash of an index or a section, if its body fits the buffer. */
rax_status rax_reader_check_hash(rax_record_reader *reader, const rax_record *record,
                                 rax_error *error);
/* Both of those. */
rax_status rax_reader_check_body(rax_record_reader *reader, const rax_record *record,
                                 rax_error *error);

/* Checks the body of an index record, and sets `order` to go on after it. */
rax_status rax_reader_resume(rax_record_reader *reader, rax_origin origin, const rax_record *index,
                             rax_record_order *order, rax_error *error);

#endif
