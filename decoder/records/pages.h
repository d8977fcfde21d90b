/* A chunk as its codec sees it: one run of bytes, whose pages are fetched and checked on demand. */
#ifndef RAX_DECODER_RECORDS_PAGES_H
#define RAX_DECODER_RECORDS_PAGES_H

#include <rax/base.h>
#include <rax_format.h>
#include <stdatomic.h>
#include <stdbool.h>

/* Bytes after a payload that may be loaded, so that a bit reader needs no special end. Their values
 * are undefined, and must not affect a result. */
#define RAX_PAYLOAD_SLACK 8U

typedef struct rax_pager rax_pager;

typedef struct rax_chunk {
    const uint8_t *payload; /* The body: the notes follow. */
    atomic_uchar *checked;  /* One flag per page. NULL when every page is checked. */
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

/* The slow half of rax_chunk_need. */
rax_status rax_chunk_fetch(const rax_chunk *chunk, uint64_t offset, uint64_t size,
                           rax_error *error);

/* Makes a range of the payload readable and checked, from any thread. A range that goes beyond the
 * payload's slack is damage. The range must cover all that a wide load touches. */
static inline rax_status rax_chunk_need(const rax_chunk *chunk, uint64_t offset, uint64_t size,
                                        rax_error *error) {
    if (size - 1 < RAX_PAGE_SIZE && offset < chunk->payload_size &&
        size <= chunk->payload_size - offset) {
        const atomic_uchar *checked = chunk->checked;
        if (checked == NULL ||
            (atomic_load_explicit(&checked[offset >> RAX_PAGE_LOG], memory_order_acquire) &
             atomic_load_explicit(&checked[(offset + size - 1) >> RAX_PAGE_LOG],
                                  memory_order_acquire))) {
            return RAX_OK;
        }
    }
    return rax_chunk_fetch(chunk, offset, size, error);
}

#endif
