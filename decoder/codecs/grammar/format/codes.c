#include "codes.h"

#define LENGTH_BITS 4U

typedef struct length_reader {
    const uint8_t *bytes;
    uint32_t bit, end;
} length_reader;

static bool take_lengths(length_reader *reader, uint8_t *lengths, uint32_t count, unsigned limit) {
    uint8_t length = 0;
    for (uint32_t code = 0; code < count; code++) {
        if (reader->bit >= reader->end) {
            return false;
        }
        const uint64_t bits = rax_peek_bits(reader->bytes, reader->bit++);
        if (bits & 1) {
            length = (uint8_t)rax_low_bits(bits >> 1, LENGTH_BITS);
            reader->bit += LENGTH_BITS;
        }
        if (length > limit) {
            return false;
        }
        lengths[code] = length;
    }
    return true;
}

void rax_fill_code_table(uint16_t *table, unsigned bits, const uint8_t *lengths,
                         const uint16_t *entries, uint32_t count) {
    uint32_t next[RAX_TOKEN_CODE_BITS + 2] = {0};
    for (uint32_t symbol = 0; symbol < count; symbol++) {
        next[lengths[symbol] + 1]++;
    }
    next[1] = 0;
    for (unsigned length = 2; length <= bits; length++) {
        next[length] = (next[length - 1] + next[length]) << 1;
    }
    for (uint32_t symbol = 0; symbol < count; symbol++) {
        const unsigned length = lengths[symbol];
        if (length == 0) {
            continue;
        }
        const uint16_t entry = entries[symbol];
        for (uint32_t at = rax_reverse_code(next[length]++, length); at < 1U << bits;
             at += 1U << length) {
            table[at] = entry;
        }
    }
}

/* False unless the code is complete or a lone code of one bit. */
static bool fill_table(uint16_t *table, unsigned limit, const uint8_t *lengths,
                       const uint8_t *widths, uint32_t count) {
    uint16_t entries[RAX_TOKEN_CODES];
    uint32_t filled = 0;
    uint32_t used = 0;
    for (uint32_t code = 0; code < count; code++) {
        entries[code] = (uint16_t)(code << RAX_ENTRY_SHIFT | (lengths[code] + widths[code]));
        if (lengths[code] != 0) {
            filled += 1U << (limit - lengths[code]);
            used++;
        }
    }
    const bool lone = used == 1;
    if (filled << lone != 1U << limit) {
        return false;
    }
    rax_fill_code_table(table, limit, lengths, entries, count);
    for (uint32_t at = 0; lone && at < 1U << limit; at += 2) {
        table[at + 1] = table[at];
    }
    return true;
}

static bool fill_tokens(rax_code_tables *tables, const uint8_t *lengths, const rax_group *groups,
                        uint32_t count) {
    uint8_t widths[RAX_TOKEN_CODES];
    for (uint32_t code = 0; code < count; code++) {
        const uint32_t first = code < RAX_TOKEN_BACK   ? RAX_TOKEN_OPEN
                               : code < RAX_TOKEN_COPY ? RAX_TOKEN_BACK
                                                       : RAX_TOKEN_COPY;
        widths[code] = (uint8_t)(code < RAX_TOKEN_HOT ? rax_bucket_width(code - first)
                                                      : groups[code - RAX_TOKEN_HOT].log);
    }
    return fill_table(tables->tokens, RAX_TOKEN_CODE_BITS, lengths, widths, count);
}

static bool fill_sources(rax_code_tables *tables, const uint8_t *lengths) {
    uint8_t widths[RAX_SOURCE_CODES] = {[RAX_SOURCE_STORED] = RAX_STORED_OFFSET_BITS};
    bool empty = true;
    for (uint32_t code = 0; code < RAX_SOURCE_CODES; code++) {
        empty &= lengths[code] == 0;
        if (code >= RAX_SOURCE_DISTANCE) {
            widths[code] = (uint8_t)rax_bucket_width(code - RAX_SOURCE_DISTANCE);
        }
    }
    for (uint32_t at = 0; empty && at < 1U << RAX_SOURCE_CODE_BITS; at++) {
        tables->sources[at] = RAX_SOURCE_CODES << RAX_ENTRY_SHIFT;
    }
    return empty ||
           fill_table(tables->sources, RAX_SOURCE_CODE_BITS, lengths, widths, RAX_SOURCE_CODES);
}

/* Codec `rules` repeats the size of every group but the first, before the lengths. */
static bool take_group_logs(length_reader *reader, const rax_group *groups, uint32_t count) {
    const uint32_t end = ((count - 1) * RAX_GROUP_LOG_BITS + 7) & ~7U;
    if (end > reader->end) {
        return false;
    }
    for (uint32_t group = 1; group < count; group++) {
        const uint64_t bits =
            rax_peek_bits(reader->bytes, (uint64_t)(group - 1) * RAX_GROUP_LOG_BITS);
        if (rax_low_bits(bits, RAX_GROUP_LOG_BITS) != groups[group].log) {
            return false;
        }
    }
    reader->bit = end;
    return true;
}

rax_status rax_read_codes(rax_code_tables *tables, const rax_chunk *chunk, const rax_layout *layout,
                          const rax_group *groups, uint32_t group_count, rax_error *error) {
    enum {
        SIZE_MOST = (RAX_TOKEN_CODES + RAX_SOURCE_CODES) * (1 + LENGTH_BITS) / 8 + 1 +
                    RAX_GROUPS_MAX * RAX_GROUP_LOG_BITS / 8
    };
    const uint32_t size = layout->directory - layout->codes;
    uint8_t scratch[SIZE_MOST + 8];
    length_reader reader = {.end = 8 * size};
    RAX_TRY(rax_chunk_view(chunk, layout->codes, rax_min32(size, SIZE_MOST) + 8, scratch,
                           &reader.bytes, error));
    uint8_t tokens[RAX_TOKEN_CODES];
    uint8_t sources[RAX_SOURCE_CODES];
    const uint32_t count = RAX_TOKEN_HOT + group_count;
    if (layout->symbol_bits != 0 && !take_group_logs(&reader, groups, group_count)) {
        return rax_bad_payload(chunk, layout->codes, "codes do not match the groups' sizes", error);
    }
    if (!take_lengths(&reader, tokens, count, RAX_TOKEN_CODE_BITS) ||
        !take_lengths(&reader, sources, RAX_SOURCE_CODES, RAX_SOURCE_CODE_BITS) ||
        (reader.bit + 7) / 8 != size) {
        return rax_bad_payload(chunk, layout->codes, "code lengths are malformed", error);
    }
    if (!fill_tokens(tables, tokens, groups, count) || !fill_sources(tables, sources)) {
        return rax_bad_payload(chunk, layout->codes, "prefix code is not complete", error);
    }
    return RAX_OK;
}
