/* Front coding whose suffix bytes and shared lengths are Huffman-coded tokens. */
#include "blocks.h"
#include "bytes.h"
#include "cpu.h"

#define TABLE_LOG RAX_FRONT_HUFF_LENGTH_MAX
#define TABLE_SIZE (1U << TABLE_LOG)
#define TOKENS_PER_LOAD (57U / RAX_FRONT_HUFF_LENGTH_MAX)
#define SYMBOLS_SIZE (RAX_FRONT_HUFF_SYMBOLS / 8)

/* An entry holds, from its lowest bit: the code's length (4 bits), the byte or shared length (8),
 * and the next token's table (4). That table is 0 exactly when this token ends a record. */
#define ENTRY_LENGTH_MASK 0xFU
#define ENTRY_VALUE_SHIFT 4U
#define ENTRY_TABLE_SHIFT 12U

typedef struct tables {
    uint16_t entries[RAX_FRONT_HUFF_TABLES_MAX * TABLE_SIZE];
} tables;

/* The entries of the symbols in use, without their lengths. */
typedef struct alphabet {
    uint32_t count, bytes;
    uint16_t entries[RAX_FRONT_HUFF_SYMBOLS];
} alphabet;

static unsigned field_at(const uint8_t *fields, uint32_t index) {
    return fields[index / 2] >> index % 2 * RAX_FRONT_HUFF_FIELD_BITS & 0xFU;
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
    uint16_t by_length[RAX_FRONT_HUFF_LENGTH_MAX + 1][RAX_FRONT_HUFF_SYMBOLS];
    uint32_t counts[RAX_FRONT_HUFF_LENGTH_MAX + 1] = {0};
    uint32_t covered = 0;
    for (uint32_t i = 0; i < symbols->count; i++) {
        const unsigned length = field_at(fields, first + i);
        if (length > RAX_FRONT_HUFF_LENGTH_MAX) {
            return "code is too long";
        }
        by_length[length][counts[length]++] = (uint16_t)(symbols->entries[i] | length);
        covered += length != 0 ? TABLE_SIZE >> length : 0;
    }
    if (covered == TABLE_SIZE / 2 && counts[1] == 1) {
        by_length[1][counts[1]++] = by_length[1][0];
    } else if (covered != TABLE_SIZE) {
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

static const char *read_tables(void *model, const uint8_t *parameters, uint32_t size) {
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
            symbols.entries[symbols.count++] = (uint16_t)((symbol & 0xFF) << ENTRY_VALUE_SHIFT);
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
        symbols.entries[i] |= (uint16_t)(table << ENTRY_TABLE_SHIFT);
    }
    const char *cause = NULL;
    for (uint32_t table = 0; table < table_count && cause == NULL; table++) {
        cause = fill_table(((tables *)model)->entries + table * TABLE_SIZE, &symbols, fields,
                           symbols.bytes + table * symbols.count);
    }
    return cause;
}

static const char *check_end(const rax_front_block *block, uint64_t bit) {
    const uint64_t coded_bits = (uint64_t)(block->coded_end - block->coded) * 8;
    if (bit > coded_bits) {
        return "tokens overrun their block";
    }
    if (block->wanted < block->size) {
        return NULL;
    }
    const uint64_t spare = coded_bits - bit;
    return spare < 8 && block->coded_end[-1] >> (8 - spare) == 0
               ? NULL
               : "block has bits after its last token";
}

/* Starts a record at `out` with the first bytes of the one before. */
RAX_INLINE void copy_shared(uint8_t *out, const uint8_t *previous, size_t shared, size_t room) {
    uint8_t head[RAX_FRONT_WINDOW / 2];
    if (shared <= sizeof head && room >= sizeof head) {
        memcpy(head, previous, sizeof head);
        memcpy(out, head, sizeof head);
    } else {
        memcpy(out, previous, shared);
    }
}

RAX_INLINE const char *decode_tokens(const uint16_t *entries, const rax_front_block *block,
                                     rax_front_records *records) {
    const uint8_t *const coded = block->coded;
    const uint64_t coded_bits = (uint64_t)(block->coded_end - coded) * 8;
    uint8_t *const text = block->text;
    const size_t size = block->size;
    const size_t wanted = block->wanted;
    const size_t room = block->room;
    size_t out = 0;
    size_t record = 0;
    uint64_t bit = 0;
    uint32_t table = 0;
    while (out < wanted && bit < coded_bits) {
        uint64_t bits = rax_peek_bits(coded, bit);
        for (unsigned i = 0; i < TOKENS_PER_LOAD && out < wanted; i++) {
            const uint32_t entry = entries[table << TABLE_LOG | (bits & (TABLE_SIZE - 1))];
            const uint8_t value = (uint8_t)(entry >> ENTRY_VALUE_SHIFT);
            bits >>= entry & ENTRY_LENGTH_MASK;
            bit += entry & ENTRY_LENGTH_MASK;
            table = entry >> ENTRY_TABLE_SHIFT;
            if (table != 0) {
                text[out++] = value;
                continue;
            }
            if (RAX_UNLIKELY(value > out - record || value >= size - out)) {
                return bit > coded_bits ? check_end(block, bit) : "record shares more than it can";
            }
            text[out++] = '\n';
            copy_shared(text + out, text + record, value, room - out);
            if (records != NULL && out < size) {
                rax_front_note_record(records, out, value);
            }
            record = out;
            out += value;
            break;
        }
    }
    return out < wanted ? "tokens overrun their block" : check_end(block, bit);
}

static const char *decode_block(const void *model, const rax_front_block *block) {
    const uint16_t *entries = ((const tables *)model)->entries;
    if (block->records == NULL) {
        return decode_tokens(entries, block, NULL);
    }
    rax_front_note_record(block->records, 0, 0);
    return decode_tokens(entries, block, block->records);
}

static const rax_front_coding coding = {"code tables", "tokens",     sizeof(tables),
                                        read_tables,   decode_block, NULL};

RAX_FRONT_DEFINE_DECODER(rax_front_huff_decoder, coding);
