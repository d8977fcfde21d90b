/* A chunk as its codec sees it: a body whose pages are fetched and checked on demand.
 *
 * The body is *contiguous* when the file is in memory, when the chunk is decoded from front to
 * back, and in a codec whose segments are one chunk. Such a codec calls rax_chunk_need and then
 * uses `payload`. Otherwise the body is *paged*: each page lies in a frame of its own, or is
 * missing. A codec with many chunks gets either, and uses the calls that work on both. */
#ifndef RAX_DECODER_RECORDS_PAGES_H
#define RAX_DECODER_RECORDS_PAGES_H

#include "base/bytes.h"
#include "base/fail.h"
#include "memory/frame_table.h"

#include <rax/base.h>
#include <rax_format.h>
#include <stdatomic.h>
#include <stdbool.h>

/* Bytes after a payload that may be loaded, so that a bit reader needs no special end. Their values
 * are undefined, and must not affect a result. */
#define RAX_PAYLOAD_SLACK 8U

typedef struct rax_pager rax_pager;

typedef struct rax_chunk {
    const uint8_t *payload;  /* The body, if it is contiguous: the notes follow. */
    atomic_uchar *checked;   /* One flag for each of its pages. NULL when every page is checked. */
    rax_frame_entry *frames; /* One for each page, if it is paged. */
    uint32_t payload_size;
    uint32_t text_offset; /* In its segment. */
    uint32_t text_size;
    uint32_t number; /* In its segment. */
    uint32_t newlines;
    uint32_t body_size;
    uint32_t check;
    uint32_t content_hash;
    uint64_t file_offset; /* Of the payload. */
    rax_pager *pager;
    uint8_t summary_size;
    uint8_t summary[RAX_CHUNK_SUMMARY_MAX];
} rax_chunk;

/* The one of a segment's `count` chunks that holds `offset`. */
static inline const rax_chunk *rax_chunk_at(const rax_chunk *chunks, uint32_t count,
                                            uint32_t offset) {
    while (count > 1) {
        const uint32_t half = count / 2;
        chunks += chunks[half].text_offset <= offset ? half : 0;
        count -= half;
    }
    return chunks;
}

/* Never leaves the library: a page has to be fetched first (fetch.h). The error's offset is that of
 * the first byte which is missing. */
#define RAX_PAGE_MISSING ((rax_status)100)

/* Gives from 1 to RAX_PAGE_SIZE bytes of the payload if that takes no work, and else NULL. */
static inline const uint8_t *rax_chunk_peek(const rax_chunk *chunk, uint64_t offset,
                                            uint64_t size) {
    if (size - 1 >= RAX_PAGE_SIZE || offset >= chunk->payload_size ||
        size > chunk->payload_size - offset) {
        return NULL;
    }
    const size_t first = (size_t)(offset >> RAX_PAGE_LOG);
    const size_t last = (size_t)((offset + size - 1) >> RAX_PAGE_LOG);
    if (chunk->frames != NULL) {
        const uint8_t *frame = rax_frame_use(&chunk->frames[first]);
        return frame != NULL && first == last ? frame + offset % RAX_PAGE_SIZE : NULL;
    }
    const bool checked = chunk->checked == NULL ||
                         (atomic_load_explicit(&chunk->checked[first], memory_order_acquire) &
                          atomic_load_explicit(&chunk->checked[last], memory_order_acquire));
    return checked ? chunk->payload + offset : NULL;
}

/* The slow halves of the next two. */
rax_status rax_chunk_fetch(const rax_chunk *chunk, uint64_t offset, uint64_t size,
                           rax_error *error);
rax_status rax_chunk_assemble(const rax_chunk *chunk, uint32_t offset, uint32_t size,
                              uint8_t *scratch, const uint8_t **bytes, rax_error *error);

/* Makes a range of a contiguous payload readable and checked, from any thread. A range that goes
 * beyond the payload's slack is damage. The range must cover all that a wide load touches. */
static inline rax_status rax_chunk_need(const rax_chunk *chunk, uint64_t offset, uint64_t size,
                                        rax_error *error) {
    return rax_chunk_peek(chunk, offset, size) != NULL
               ? RAX_OK
               : rax_chunk_fetch(chunk, offset, size, error);
}

/* Gives a range of any payload, under the same rules: where it lies, or else in `scratch`, which
 * has `size` bytes. It never waits for the file, but gives RAX_PAGE_MISSING. */
static inline rax_status rax_chunk_view(const rax_chunk *chunk, uint32_t offset, uint32_t size,
                                        uint8_t *scratch, const uint8_t **bytes, rax_error *error) {
    *bytes = rax_chunk_peek(chunk, offset, size);
    return *bytes != NULL ? RAX_OK : rax_chunk_assemble(chunk, offset, size, scratch, bytes, error);
}

/* At least 57 bits from `bit` of the part of the payload that starts at `part`, by way of a view.
 */
static inline rax_status rax_chunk_bits(const rax_chunk *chunk, uint32_t part, uint32_t bit,
                                        uint64_t *bits, rax_error *error) {
    uint8_t scratch[sizeof *bits];
    const uint8_t *bytes;
    RAX_TRY(rax_chunk_view(chunk, part + bit / 8, sizeof scratch, scratch, &bytes, error));
    *bits = rax_peek_bits(bytes, bit % 8);
    return RAX_OK;
}

/* Reads and checks `count` pages of a paged body into `dst`, and keeps none of them in frames.
 * Where that would be slow, it gives RAX_PAGE_MISSING and leaves the error as it is. */
rax_status rax_chunk_read_once(const rax_chunk *chunk, uint32_t first, uint32_t count, uint8_t *dst,
                               rax_error *error);

/* Reads and checks all of a paged body into `block`, with slack, and keeps none of it in frames. */
rax_status rax_chunk_load(const rax_chunk *chunk, rax_block *block, rax_error *error);

/* Copies a range that lies inside any body, and fetches what it needs for that. */
rax_status rax_chunk_copy(const rax_chunk *chunk, uint32_t offset, uint32_t size, uint8_t *dst,
                          rax_error *error);

#endif
