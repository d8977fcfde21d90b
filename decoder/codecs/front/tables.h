/* The code tables of front-huff. */
#ifndef RAX_DECODER_FRONT_TABLES_H
#define RAX_DECODER_FRONT_TABLES_H

#include "blocks.h"
#include "common/cpu.h"

#define RAX_FRONT_TABLE_SIZE (1U << RAX_FRONT_HUFF_LENGTH_MAX)
#define RAX_FRONT_TOKENS_PER_PEEK (57U / RAX_FRONT_HUFF_LENGTH_MAX)

/* A token holds, from its lowest bit: its code's length (4 bits), the next token's table (4), and
 * its byte or shared length (8). That table is 0 exactly when the token ends a record. */
#define RAX_TOKEN_LENGTH 0x0FU
#define RAX_TOKEN_TABLE 0xF0U
#define RAX_TOKEN_TABLE_SHIFT 4U
#define RAX_TOKEN_VALUE_SHIFT 8U

typedef struct rax_front_tables {
    uint16_t tokens[RAX_FRONT_HUFF_TABLES_MAX * RAX_FRONT_TABLE_SIZE];
} rax_front_tables;

/* The token that `bits` start with. `before` is the token before it, or 0. */
RAX_INLINE uint32_t rax_front_token(const rax_front_tables *tables, uint32_t before,
                                    uint64_t bits) {
    const size_t table =
        (before & RAX_TOKEN_TABLE) * (RAX_FRONT_TABLE_SIZE >> RAX_TOKEN_TABLE_SHIFT);
    return tables->tokens[table | (bits & (RAX_FRONT_TABLE_SIZE - 1))];
}

/* Whether a block's tokens end after `bits` bits, as its size and padding say. */
static inline bool rax_front_tokens_end_at(const rax_front_block *block, uint64_t bits) {
    const uint64_t spare = (uint64_t)(block->coded_end - block->coded) * 8 - bits;
    return spare < 8 && block->coded_end[-1] >> (8 - spare) == 0;
}

/* Members of a rax_front_coding, whose model is a rax_front_tables. */
const char *rax_front_read_tables(void *model, const uint8_t *parameters, uint32_t size);
bool rax_front_decode_interleaved(const void *model, const rax_front_block *blocks);

#endif
