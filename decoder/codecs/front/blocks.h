/* What front and front-huff have in common: the payload's layout, and the way through its index to
 * the blocks. */
#ifndef RAX_DECODER_FRONT_BLOCKS_H
#define RAX_DECODER_FRONT_BLOCKS_H

#include "codecs/codec.h"

#include <rax_front.h>

/* The bytes that a block's decoder would like to load and store beyond its work. */
#define RAX_FRONT_WINDOW 32U
#define RAX_FRONT_BATCH 4U

typedef struct rax_front_records {
    uint32_t count;
    uint16_t starts[RAX_FRONT_BLOCK_MAX + 1];
    uint8_t shared[RAX_FRONT_BLOCK_MAX];
} rax_front_records;

static inline void rax_front_note_record(rax_front_records *records, size_t start, size_t shared) {
    records->starts[records->count] = (uint16_t)start;
    records->shared[records->count++] = (uint8_t)shared;
}

typedef struct rax_front_block {
    const uint8_t *coded, *coded_end;
    const uint8_t *readable_end; /* At least RAX_PAYLOAD_SLACK beyond `coded_end`. */
    uint8_t *text;
    uint32_t size;
    uint32_t wanted; /* Decoding may stop once it has this much, if that is less than `size`. */
    size_t room;     /* At least `size`. Any of these bytes at `text` may be overwritten. */
    rax_front_records *records; /* Receives the records, for a walk. May be NULL. */
} rax_front_block;

/* A function that returns a string gives the cause of a rejection, or NULL. */
typedef struct rax_front_coding {
    const char *parameters_name, *share_name; /* The second is for the blocks, less their groups. */
    size_t model_size;
    const char *(*read_parameters)(void *model, const uint8_t *parameters, uint32_t size);
    const char *(*decode_block)(const void *model, const rax_front_block *block);
    /* Decodes RAX_FRONT_BATCH whole blocks faster, or gives up. May be NULL. */
    bool (*decode_batch)(const void *model, const rax_front_block *blocks);
    /* The bytes that a block of `records` spends on groups of lengths. May be NULL. */
    uint32_t (*group_bytes)(const void *model, uint32_t records);
} rax_front_coding;

/* Decodes the chunk, or with a visitor walks it. */
rax_status rax_front_pass(const rax_front_coding *coding, const rax_pass *pass,
                          const rax_visitor *visitor, uint64_t offset);

rax_status rax_front_open(const rax_front_coding *coding, const rax_segment *segment, void **reader,
                          rax_error *error);
rax_status rax_front_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                          rax_error *error);

#define RAX_FRONT_DEFINE_DECODER(name, coding)                                                     \
    static rax_status decode(const rax_pass *pass) {                                               \
        return rax_front_pass(&(coding), pass, NULL, 0);                                           \
    }                                                                                              \
    static rax_status walk(const rax_pass *pass, const rax_visitor *visitor, uint64_t offset) {    \
        return rax_front_pass(&(coding), pass, visitor, offset);                                   \
    }                                                                                              \
    static rax_status open_reader(const rax_segment *segment, void **reader, rax_error *error) {   \
        return rax_front_open(&(coding), segment, reader, error);                                  \
    }                                                                                              \
    const rax_codec_decoder name = {                                                               \
        .decode = decode, .walk = walk, .open = open_reader, .read = rax_front_read}

#endif
