/* Where a file's bytes come from, and a buffered way through its records. */
#ifndef RAX_DECODER_RECORDS_SOURCE_H
#define RAX_DECODER_RECORDS_SOURCE_H

#include "container/record_order.h"

/* Memory if `data` is set, else a callback if `read` is, else `fd`. */
typedef struct rax_source {
    const uint8_t *data;
    uint64_t data_size;
    rax_read_fn read;
    void *context;
    int fd;
    bool skips_bad_sectors; /* What the disk cannot read comes back as zeros. */
} rax_source;

static inline rax_source rax_memory_source(const void *data, size_t size) {
    return (rax_source){.data = size > 0 ? data : (const void *)"", .data_size = size};
}

/* The size of a file that can be read at any offset. */
rax_status rax_fd_size(int fd, uint64_t *size, rax_error *error);

/* Reads all `size` bytes. RAX_ERROR_TRUNCATED if the file has shrunk. */
rax_status rax_source_read(const rax_source *source, uint64_t offset, void *dst, size_t size,
                           rax_error *error);

/* Whether a codec can use the bytes before `end` where they are. */
static inline bool rax_source_in_place(const rax_source *source, uint64_t end) {
    return source->data != NULL && end + RAX_PAYLOAD_SLACK <= source->data_size;
}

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
/* Reads the record order's next header, without adding it. */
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

/* Checks the body of an index record, and starts a record order after it. */
rax_status rax_reader_resume(rax_record_reader *reader, rax_origin origin, const rax_record *index,
                             rax_record_order *order, rax_error *error);

#endif
