#include "tables.h"

#include <string.h>

#define SYMBOLS_SIZE (RAX_FRONT_HUFF_SYMBOLS / 8)

/* The tokens of the symbols in use, without their lengths. */
typedef struct alphabet {
    uint32_t count, bytes;
    uint16_t tokens[RAX_FRONT_HUFF_SYMBOLS];
} alphabet;

static unsigned field_at(const uint8_t *fields, uint32_t index) {
    return (unsigned)fields[index / 2] >> index % 2 * RAX_FRONT_HUFF_FIELD_BITS & 0xFU;
}

/* The next code of `length` bits, where codes are held with their first bit lowest. */
static uint32_t next_code(uint32_t code, unsigned length) {
    uint32_t bit = 1U << (length - 1);
    for (; code & bit; bit >>= 1) {
        code ^= bit;
    }
    return code | bit;
}

static const char *fill_table(uint16_t *table, const alphabet *symbols, const uint8_t *fields,
                              uint32_t first) {
    uint16_t by_length[RAX_FRONT_HUFF_LENGTH_MAX + 1][RAX_FRONT_HUFF_SYMBOLS] = {{0}};
    uint32_t counts[RAX_FRONT_HUFF_LENGTH_MAX + 1] = {0};
    uint32_t covered = 0;
    for (uint32_t i = 0; i < symbols->count; i++) {
        const unsigned length = field_at(fields, first + i);
        if (length > RAX_FRONT_HUFF_LENGTH_MAX) {
            return "code is too long";
        }
        by_length[length][counts[length]++] = (uint16_t)(symbols->tokens[i] | length);
        covered += length != 0 ? RAX_FRONT_TABLE_SIZE >> length : 0;
    }
    if (covered == RAX_FRONT_TABLE_SIZE / 2 && counts[1] == 1) {
        by_length[1][counts[1]++] = by_length[1][0];
    } else if (covered != RAX_FRONT_TABLE_SIZE) {
        return "code is not complete";
    }
    /* Doubling the table repeats the shorter codes; the gaps left are those of the longer ones. */
    uint32_t code = 0;
    for (unsigned length = 1; length <= RAX_FRONT_HUFF_LENGTH_MAX; length++) {
        const size_t half = (size_t)1 << (length - 1);
        memcpy(table + half, table, half * sizeof *table);
        for (uint32_t i = 0; i < counts[length]; i++, code = next_code(code, length)) {
            table[code] = by_length[length][i];
        }
    }
    return NULL;
}

const char *rax_front_read_tables(void *model, const uint8_t *parameters, uint32_t size) {
    if (size < 1 + SYMBOLS_SIZE) {
        return "code tables have a wrong size";
    }
    const uint32_t table_count = parameters[0];
    const uint8_t *used = parameters + 1;
    const uint8_t *fields = used + SYMBOLS_SIZE;
    if (table_count < RAX_FRONT_HUFF_TABLES_MIN || table_count > RAX_FRONT_HUFF_TABLES_MAX) {
        return "number of code tables is out of range";
    }
    if (used['\n' / 8] >> '\n' % 8 & 1) {
        return "newline is among the symbols";
    }
    alphabet symbols = {0};
    for (uint32_t symbol = 0; symbol < RAX_FRONT_HUFF_SYMBOLS; symbol++) {
        if (used[symbol / 8] >> symbol % 8 & 1) {
            symbols.tokens[symbols.count++] = (uint16_t)((symbol & 0xFF) << RAX_TOKEN_VALUE_SHIFT);
            symbols.bytes += symbol < RAX_FRONT_HUFF_END;
        }
    }
    const uint32_t field_count = symbols.bytes + table_count * symbols.count;
    if (size != 1 + SYMBOLS_SIZE + (field_count + 1) / 2) {
        return "code tables have a wrong size";
    }
    if (field_count % 2 != 0 && field_at(fields, field_count) != 0) {
        return "code tables' padding is not zero";
    }
    for (uint32_t i = 0; i < symbols.bytes; i++) {
        const unsigned table = field_at(fields, i);
        if (table == 0 || table >= table_count) {
            return "byte names a table that it cannot";
        }
        symbols.tokens[i] |= (uint16_t)(table << RAX_TOKEN_TABLE_SHIFT);
    }
    const char *cause = NULL;
    for (uint32_t table = 0; table < table_count && cause == NULL; table++) {
        cause = fill_table(((rax_front_tables *)model)->tokens + table * RAX_FRONT_TABLE_SIZE,
                           &symbols, fields, symbols.bytes + table * symbols.count);
    }
    return cause;
}
