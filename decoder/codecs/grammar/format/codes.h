/* A chunk's two prefix codes, as tables that decode a code and its raw bits in one look-up. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_CODES_H
#define RAX_DECODER_GRAMMAR_FORMAT_CODES_H

#include "base/bytes.h"
#include "groups.h"

/* The most bits that a copy takes, and that any other token does. */
#define RAX_COPY_BITS_MAX (RAX_TOKEN_CODE_BITS + 21 + RAX_SOURCE_CODE_BITS + 28)
#define RAX_TOKEN_BITS_MAX (RAX_TOKEN_CODE_BITS + 22)

/* A table is indexed by the next bits of the tokens. An entry is:
 *
 *     15       6 5                                    0
 *     |  code   | bits that it and its raw bits take |
 */
#define RAX_ENTRY_SHIFT 6U
typedef struct rax_code_tables {
    uint16_t tokens[1U << RAX_TOKEN_CODE_BITS];
    uint16_t sources[1U << RAX_SOURCE_CODE_BITS]; /* All RAX_SOURCE_CODES if the code is empty. */
} rax_code_tables;

/* Reads the codes of a chunk that has some. The first `group_count` groups may have a code. */
rax_status rax_read_codes(rax_code_tables *tables, const rax_chunk *chunk, const rax_layout *layout,
                          const rax_group *groups, uint32_t group_count, rax_error *error);

/* Fills a table that is indexed by the next `bits` bits, for a complete prefix code whose lengths
 * are at most that and RAX_TOKEN_CODE_BITS. A symbol of length 0 has no code. */
void rax_fill_code_table(uint16_t *table, unsigned bits, const uint8_t *lengths,
                         const uint16_t *entries, uint32_t count);

/* Of at most 16 bits. */
static inline uint32_t rax_reverse_code(uint32_t word, unsigned length) {
    word = (word & 0x5555) << 1 | (word >> 1 & 0x5555);
    word = (word & 0x3333) << 2 | (word >> 2 & 0x3333);
    word = (word & 0x0F0F) << 4 | (word >> 4 & 0x0F0F);
    return (uint32_t)__builtin_bswap16((uint16_t)word) >> (16 - length);
}

static inline uint32_t rax_bucket_width(uint32_t bucket) {
    return bucket < 4 ? 0 : bucket / 2 - 1;
}

static inline uint32_t rax_bucket_base(uint32_t bucket) {
    return bucket < 4 ? bucket : (2 | (bucket & 1)) << rax_bucket_width(bucket);
}

static inline uint32_t rax_entry_bits(uint32_t entry) {
    return entry & ((1U << RAX_ENTRY_SHIFT) - 1);
}

/* The last `width` of the bits that an entry takes. */
static inline uint32_t rax_entry_raw(uint32_t entry, uint64_t bits, uint32_t width) {
    return (uint32_t)(rax_low_bits(bits, rax_entry_bits(entry)) >> ((entry - width) & 63));
}

static inline uint32_t rax_token_entry(const rax_code_tables *tables, uint64_t bits) {
    return tables->tokens[bits & ((1U << RAX_TOKEN_CODE_BITS) - 1)];
}

/* The value of a token whose code is in the run of buckets from `first_code`. */
static inline uint32_t rax_entry_value(uint32_t entry, uint64_t bits, uint32_t first_code) {
    const uint32_t bucket = (entry >> RAX_ENTRY_SHIFT) - first_code;
    return rax_bucket_base(bucket) + rax_entry_raw(entry, bits, rax_bucket_width(bucket));
}

/* Where a copy's text comes from. */
typedef struct rax_copy_source {
    uint32_t bits;
    bool is_stored;
    uint32_t value; /* An offset in the stored text, or a distance: 0 if the field is invalid. */
} rax_copy_source;

/* `distance` is the stretch's latest, or 0. */
static inline rax_copy_source rax_read_source(const rax_code_tables *tables, uint64_t bits,
                                              uint32_t *distance) {
    const uint32_t entry = tables->sources[bits & ((1U << RAX_SOURCE_CODE_BITS) - 1)];
    const uint32_t code = entry >> RAX_ENTRY_SHIFT;
    if (code == RAX_SOURCE_STORED) {
        return (rax_copy_source){rax_entry_bits(entry), true,
                                 rax_entry_raw(entry, bits, RAX_STORED_OFFSET_BITS)};
    }
    if (code != RAX_SOURCE_REPEAT && code != RAX_SOURCE_CODES) {
        *distance = rax_entry_value(entry, bits, RAX_SOURCE_DISTANCE) + 1;
    }
    return (rax_copy_source){rax_entry_bits(entry), false, *distance};
}

#endif
