#include "chunk.h"

#include <xxhash.h>

/* What the container leaves of the growth that a file is allowed: 0.3% and 128 bytes. */
#define GROWTH_BYTES 20U
#define GROWTH_DIVISOR 2048U

/* The most that a counter of one byte can take, in whole vectors. */
#define COUNT_RUN 192U

static bool is_seven_bit(const uint8_t *text, size_t size) {
    uint8_t bits = 0;
    for (size_t i = 0; i < size; i++) {
        bits |= text[i];
    }
    return bits < 0x80;
}

bool rax_store_if_grown(rax_job *job) {
    const size_t coded = job->payload.size + job->summary_size;
    if (coded <= job->size + job->size / GROWTH_DIVISOR + GROWTH_BYTES) {
        return false;
    }
    /* The one exception, which docs/codecs.md states. A short example such as "abracadabra" cannot
     * pay for a codec's tables, but whoever named the codec wants to see what it does. Data that
     * does not compress has bytes over 127, so it is still stored; and this costs at most a page.
     */
    if (coded <= RAX_PAGE_SIZE && is_seven_bit(job->text, job->size)) {
        return false;
    }
    job->summary_size = 0;
    job->payload.size = 0;
    rax_put_bytes(&job->payload, job->text, job->size);
    return true;
}

static uint32_t count_newlines(const uint8_t *text, size_t size) {
    uint32_t count = 0;
    size_t at = 0;
    for (; size - at >= COUNT_RUN; at += COUNT_RUN) {
        uint8_t in_run = 0;
        for (size_t i = 0; i < COUNT_RUN; i++) {
            in_run = (uint8_t)(in_run + (text[at + i] == '\n'));
        }
        count += in_run;
    }
    for (; at < size; at++) {
        count += text[at] == '\n';
    }
    return count;
}

/* Returns the number of newlines in the whole text. */
static uint32_t put_line_counts(rax_buffer *body, const uint8_t *text, size_t size) {
    const size_t blocks = (size - 1) / RAX_LINE_BLOCK;
    if (blocks != 0) {
        rax_put_varint(body, RAX_NOTE_LINE_COUNTS);
        rax_put_varint(body, blocks * sizeof(uint16_t));
    }
    uint32_t newlines = 0;
    for (size_t block = 0; block < blocks; block++) {
        const uint32_t count = count_newlines(text + block * RAX_LINE_BLOCK, RAX_LINE_BLOCK);
        rax_put_uint(body, count, sizeof(uint16_t));
        newlines += count;
    }
    const size_t counted = blocks * RAX_LINE_BLOCK;
    return newlines + count_newlines(text + counted, size - counted);
}

bool rax_describe_chunk(rax_job *job, rax_chunk_record *chunk) {
    const size_t payload_size = job->payload.size;
    const uint32_t newlines = put_line_counts(&job->payload, job->text, job->size);
    *chunk = (rax_chunk_record){
        .body = job->payload.data,
        .body_size = (uint32_t)job->payload.size,
        .notes_size = (uint32_t)(job->payload.size - payload_size),
        .summary = job->summary,
        .summary_size = job->summary_size,
        .text_size = job->size,
        .newlines = newlines,
        .content_hash = (uint32_t)XXH3_64bits(job->text, job->size),
    };
    return !job->payload.failed;
}
