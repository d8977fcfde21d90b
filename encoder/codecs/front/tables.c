/* Contexts are clustered by k-means: the busiest seed the tables, and each round moves every
 * context to the table that codes it in the fewest bits. */
#include "tables.h"

#include "codecs/huffman.h"

#define ROUNDS 2
/* A table takes half a byte for each symbol in use, and needs this many tokens to repay that. */
#define TOKENS_PER_SYMBOL 24U
#define MISSING_SYMBOL_BITS (RAX_FRONT_HUFF_LENGTH_MAX + 2)

/* Lists the symbols in use, adds each context's tokens to `totals`, and returns their sum. */
static uint32_t survey(rax_front_model *tables, uint32_t *totals) {
    uint32_t uses[RAX_FRONT_HUFF_SYMBOLS] = {0};
    uint32_t tokens = 0;
    for (uint32_t context = 0; context < RAX_FRONT_CONTEXTS; context++) {
        for (uint32_t symbol = 0; symbol < RAX_FRONT_HUFF_SYMBOLS; symbol++) {
            uses[symbol] += tables->counts[context][symbol];
            totals[context] += tables->counts[context][symbol];
        }
        tokens += totals[context];
    }
    for (uint16_t symbol = 0; symbol < RAX_FRONT_HUFF_SYMBOLS; symbol++) {
        if (uses[symbol] != 0) {
            tables->symbols[tables->symbol_count++] = symbol;
        }
    }
    return tokens;
}

static void seed_tables(rax_front_model *tables, const uint32_t *totals, uint32_t tokens) {
    tables->table_count = 1;
    do {
        uint32_t busiest = '\n';
        uint32_t most = 0;
        for (uint32_t context = 0; context < RAX_FRONT_CONTEXTS; context++) {
            if (context != '\n' && tables->table_of[context] == 0 && totals[context] > most) {
                busiest = context;
                most = totals[context];
            }
        }
        if (most == 0) {
            break;
        }
        tables->table_of[busiest] = (uint8_t)tables->table_count++;
    } while (tables->table_count < RAX_FRONT_HUFF_TABLES_MAX &&
             tokens >= tables->table_count * tables->symbol_count * TOKENS_PER_SYMBOL);
    if (tables->table_count < RAX_FRONT_HUFF_TABLES_MIN) {
        tables->table_count = RAX_FRONT_HUFF_TABLES_MIN;
    }
}

static void fit_table(rax_front_model *tables, uint32_t table) {
    uint32_t counts[RAX_FRONT_HUFF_SYMBOLS] = {0};
    uint32_t any = 0;
    for (uint32_t context = 0; context < RAX_FRONT_CONTEXTS; context++) {
        /* Table 0 is the newline's alone. For other contexts, 0 means not yet assigned. */
        if (table == 0 ? context == '\n' : tables->table_of[context] == table) {
            for (uint32_t symbol = 0; symbol < RAX_FRONT_HUFF_SYMBOLS; symbol++) {
                counts[symbol] += tables->counts[context][symbol];
                any |= counts[symbol];
            }
        }
    }
    /* The format has no empty table. */
    counts[tables->symbols[0]] += any == 0;
    rax_huffman_lengths(counts, RAX_FRONT_HUFF_SYMBOLS, RAX_FRONT_HUFF_LENGTH_MAX,
                        tables->lengths[table]);
}

static void fit_tables(rax_front_model *tables) {
    for (uint32_t table = 0; table < tables->table_count; table++) {
        fit_table(tables, table);
    }
}

static uint8_t cheapest_table(const rax_front_model *tables, const uint32_t *counts) {
    uint8_t best = 1;
    uint64_t fewest = UINT64_MAX;
    for (uint8_t table = 1; table < tables->table_count; table++) {
        uint64_t bits = 0;
        for (uint32_t i = 0; i < tables->symbol_count; i++) {
            const uint32_t symbol = tables->symbols[i];
            const uint32_t length = tables->lengths[table][symbol];
            bits += (uint64_t)counts[symbol] * (length != 0 ? length : MISSING_SYMBOL_BITS);
        }
        if (bits < fewest) {
            best = table;
            fewest = bits;
        }
    }
    return best;
}

void rax_front_build_tables(rax_front_model *tables) {
    uint32_t totals[RAX_FRONT_CONTEXTS] = {0};
    seed_tables(tables, totals, survey(tables, totals));
    fit_tables(tables);
    for (int round = 0; round < ROUNDS; round++) {
        for (uint32_t i = 0; i < tables->symbol_count; i++) {
            const uint32_t symbol = tables->symbols[i];
            if (symbol < RAX_FRONT_HUFF_END) {
                tables->table_of[symbol] = cheapest_table(tables, tables->counts[symbol]);
            }
        }
        fit_tables(tables);
    }
    for (uint32_t table = 0; table < tables->table_count; table++) {
        rax_huffman_codes(tables->lengths[table], RAX_FRONT_HUFF_SYMBOLS, tables->codes[table]);
    }
}

void rax_front_put_tables(rax_buffer *out, const rax_front_model *tables) {
    uint8_t used[RAX_FRONT_HUFF_SYMBOLS / 8] = {0};
    for (uint32_t i = 0; i < tables->symbol_count; i++) {
        used[tables->symbols[i] / 8] |= (uint8_t)(1U << tables->symbols[i] % 8);
    }
    rax_put_uint(out, tables->table_count, 1);
    rax_put_bytes(out, used, sizeof used);

    rax_bit_writer bits = {.buffer = out};
    for (uint32_t i = 0; i < tables->symbol_count && tables->symbols[i] < RAX_FRONT_HUFF_END; i++) {
        rax_put_bits(&bits, tables->table_of[tables->symbols[i]], RAX_FRONT_HUFF_FIELD_BITS);
    }
    for (uint32_t table = 0; table < tables->table_count; table++) {
        for (uint32_t i = 0; i < tables->symbol_count; i++) {
            rax_put_bits(&bits, tables->lengths[table][tables->symbols[i]],
                         RAX_FRONT_HUFF_FIELD_BITS);
        }
    }
    rax_bits_end(&bits);
}
