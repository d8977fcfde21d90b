/* The fast way through front-huff. Each token waits for the one before, and where a record ends
 * cannot be predicted. So a first pass takes tokens from several blocks at once, with no branch on
 * them, and a second puts the records together. */
#include "tables.h"
#include "window.h"

/* More than the encoder puts in a block, unless it is given a spacing. */
#define TOKENS_MAX (480U * RAX_FRONT_TOKENS_PER_PEEK)
#define ROW_SIZE (TOKENS_MAX + 4 * RAX_FRONT_WINDOW)

typedef uint16_t token_row[ROW_SIZE];
typedef uint16_t token_lanes __attribute__((vector_size(2 * RAX_LANES)));

/* A row in the form that the second pass takes. */
typedef struct split_row {
    uint8_t values[ROW_SIZE];
    uint8_t ends[ROW_SIZE / 8]; /* A bit for each token that ends a record. */
} split_row;

/* A block that has ended gives meaningless tokens until all have. Returns the tokens of each. */
static size_t take_tokens(const rax_front_tables *tables, const rax_front_block *blocks,
                          token_row *rows) {
    uint64_t taken[RAX_FRONT_BATCH] = {0};
    uint32_t tokens[RAX_FRONT_BATCH] = {0};
    size_t count = 0;
    while (count < TOKENS_MAX) {
        uint64_t bits[RAX_FRONT_BATCH];
        bool more = false;
#pragma GCC unroll 4
        for (size_t i = 0; i < RAX_FRONT_BATCH; i++) {
            const uint64_t end = (uint64_t)(blocks[i].coded_end - blocks[i].coded) * 8;
            more |= taken[i] < end;
            /* The top bit moves down with each code, and so counts the bits that were used. */
            bits[i] = rax_peek_bits(blocks[i].coded, taken[i] < end ? taken[i] : 0) | UINT64_C(1)
                                                                                          << 63;
        }
        if (!more) {
            break;
        }
#pragma GCC unroll 1
        for (size_t round = 0; round < RAX_FRONT_TOKENS_PER_PEEK; round++, count++) {
#pragma GCC unroll 4
            for (size_t i = 0; i < RAX_FRONT_BATCH; i++) {
                tokens[i] = rax_front_token(tables, tokens[i], bits[i]);
                bits[i] >>= tokens[i] & RAX_TOKEN_LENGTH;
                rows[i][count] = (uint16_t)tokens[i];
            }
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < RAX_FRONT_BATCH; i++) {
            taken[i] += (unsigned)__builtin_clzll(bits[i]);
        }
    }
    return count;
}

/* Zeros follow the last token. Each of them ends a record, and so stops a search. */
static void split(uint16_t *tokens, size_t count, split_row *row) {
    const size_t padded = (count + 3 * RAX_FRONT_WINDOW) / RAX_LANES * RAX_LANES;
    memset(tokens + count, 0, (padded - count) * sizeof *tokens);
    for (size_t at = 0; at < padded; at += RAX_LANES) {
        token_lanes some;
        memcpy(&some, tokens + at, sizeof some);
        const rax_lanes values = __builtin_convertvector(some >> RAX_TOKEN_VALUE_SHIFT, rax_lanes);
        const rax_lanes tables = __builtin_convertvector(some & RAX_TOKEN_TABLE, rax_lanes);
        const uint16_t ends = htole16((uint16_t)rax_top_bits(tables == 0));
        memcpy(row->values + at, &values, sizeof values);
        memcpy(row->ends + at / 8, &ends, sizeof ends);
    }
}

/* The tokens from `at` to the next that ends a record, or RAX_FRONT_WINDOW if that is less. */
RAX_INLINE size_t short_suffix(const split_row *row, size_t at) {
    return rax_first_bit(rax_peek_bits(row->ends, at));
}

static size_t any_suffix(const split_row *row, size_t at) {
    size_t size = 0;
    while (short_suffix(row, at + size) == RAX_FRONT_WINDOW) {
        size += RAX_FRONT_WINDOW;
    }
    return size + short_suffix(row, at + size);
}

/* Returns the tokens that fill the block's text, which are more than `count` if it is not valid. */
static size_t put_records(const rax_front_block *block, const split_row *row, size_t count) {
    uint8_t *const text = block->text;
    const size_t size = block->size;
    const size_t stop = size > RAX_FRONT_WINDOW ? size - RAX_FRONT_WINDOW : 0;
    size_t at = 0;
    size_t out = 0;
    size_t shared = 0;
    size_t previous = 0;
    while (at <= count && shared <= previous && shared <= size - out) {
        const size_t left = size - out - shared;
        const size_t suffix = any_suffix(row, at);
        if (shared != 0) {
            memcpy(text + out, text + out - previous - 1, shared);
        }
        memcpy(text + out + shared, row->values + at, suffix < left ? suffix : left);
        if (suffix >= left) {
            return at + left;
        }
        rax_front_window window =
            out < stop ? rax_load_window(text + out) : (rax_front_window){{0}, {0}};
        for (size_t length = suffix;;) {
            previous = shared + length;
            out += previous;
            text[out++] = '\n';
            at += length;
            shared = row->values[at++];
            length = short_suffix(row, at);
            if (out >= stop || at > count || shared > previous ||
                shared + length >= RAX_FRONT_WINDOW) {
                break;
            }
            window = rax_put_window(window, text + out, row->values + at, shared, -1);
        }
    }
    return SIZE_MAX;
}

bool rax_front_decode_interleaved(const void *model, const rax_front_block *blocks) {
    token_row rows[RAX_FRONT_BATCH];
    const size_t count = take_tokens(model, blocks, rows);
    for (size_t i = 0; i < RAX_FRONT_BATCH; i++) {
        split_row row;
        split(rows[i], count, &row);
        const size_t used = put_records(&blocks[i], &row, count);
        if (used > count) {
            return false;
        }
        uint16_t bits = 0; /* Enough for TOKENS_MAX of the longest. */
        for (size_t token = 0; token < used; token++) {
            bits += rows[i][token] & RAX_TOKEN_LENGTH;
        }
        if (!rax_front_tokens_end_at(&blocks[i], bits)) {
            return false;
        }
    }
    return true;
}
