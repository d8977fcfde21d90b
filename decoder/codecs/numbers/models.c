#include "models.h"

#include "codecs/grammar/format/codes.h"

#define SYMBOLS_MAX (1 + RAX_RUNS * RAX_BUCKETS(RAX_PRECISION_MAX))
#define ESCAPE_ENTRY (RAX_RUNS << RAX_ENTRY_RUN_SHIFT)

/* One bit of code, in an entry's length and in its total. */
#define LENGTH_UNIT ((1U << RAX_ENTRY_LENGTH_SHIFT) + 1)

static const uint16_t no_code[] = {ESCAPE_ENTRY};
const rax_slot_model rax_default_model = {.tables = {no_code, no_code}, .stride = 1};
const rax_slot_models rax_no_models = {0};

typedef struct models_parser {
    const uint8_t *bits;
    uint32_t bit, end;
    const char *fault;
    uint16_t *tables; /* NULL if they are only measured. */
    size_t entries;
} models_parser;

/* The symbols that have a code, in order. */
typedef struct listed_code {
    uint32_t count;
    uint16_t entries[SYMBOLS_MAX];
    uint8_t lengths[SYMBOLS_MAX];
} listed_code;

/* Gives zeros beyond the end. */
static uint64_t take_bits(const uint8_t *bits, uint32_t *bit, uint32_t end, unsigned count) {
    const uint64_t value = *bit <= end ? rax_low_bits(rax_peek_bits(bits, *bit), count) : 0;
    *bit += count;
    return value;
}

uint64_t rax_take_long(const uint8_t *bits, uint32_t *bit, uint32_t end) {
    const uint64_t head = take_bits(bits, bit, end, 1 + RAX_LONG_WIDTH_BITS);
    const unsigned width = (unsigned)(head >> 1), rest = width - (width != 0), low = rest / 2;
    uint64_t magnitude = (uint64_t)(width != 0) << rest | take_bits(bits, bit, end, low);
    magnitude |= take_bits(bits, bit, end, rest - low) << low;
    return magnitude ^ (0 - (head & 1));
}

static uint32_t take(models_parser *p, unsigned count) {
    return (uint32_t)take_bits(p->bits, &p->bit, p->end, count);
}

static uint64_t take_option(models_parser *p, uint64_t usual) {
    return take(p, 1) != 0 ? rax_take_long(p->bits, &p->bit, p->end) : usual;
}

static void list_symbol(models_parser *p, listed_code *code, uint32_t entry, uint32_t length) {
    if (length > RAX_NUMBER_CODE_BITS) {
        p->fault = "number code has a bad length";
    } else if (length != 0) {
        code->lengths[code->count] = (uint8_t)length;
        code->entries[code->count++] = (uint16_t)(entry + LENGTH_UNIT * length);
    }
}

static void take_run(models_parser *p, uint32_t run, unsigned precision, listed_code *code) {
    if (take(p, 1) == 0) {
        return;
    }
    const uint32_t first = take(p, RAX_RUN_FIELD_BITS);
    const uint32_t end = first + take(p, RAX_RUN_FIELD_BITS) + 1;
    if (end > RAX_BUCKETS(precision)) {
        p->fault = "number code has a bucket that is too large";
        return;
    }
    for (uint32_t bucket = first, length = 0; bucket < end; bucket++) {
        if (take(p, 1) != 0) {
            length =
                take(p, 1) != 0 ? take(p, RAX_NUMBER_LENGTH_BITS) : length + 1 - 2 * take(p, 1);
        }
        const uint32_t octave = bucket >> (precision - 1), raw = octave - (octave != 0);
        const uint32_t head = bucket - (raw << (precision - 1));
        list_symbol(p, code, run << RAX_ENTRY_RUN_SHIFT | head << RAX_ENTRY_HEAD_SHIFT | raw,
                    length);
    }
}

static void take_code(models_parser *p, rax_slot_model *model, unsigned which) {
    const unsigned precision = take(p, RAX_PRECISION_BITS);
    if (precision == 0) {
        return;
    }
    listed_code code;
    code.count = 0;
    list_symbol(p, &code, ESCAPE_ENTRY, take(p, RAX_NUMBER_LENGTH_BITS));
    for (uint32_t run = 0; run < RAX_RUNS; run++) {
        take_run(p, run, precision, &code);
    }
    uint32_t filled = 0;
    unsigned bits = 0;
    for (uint32_t i = 0; i < code.count; i++) {
        const unsigned length = code.lengths[i];
        filled += 1U << (RAX_NUMBER_CODE_BITS - length);
        bits = length > bits ? length : bits;
    }
    const bool lone = code.count == 1;
    if (filled << lone != 1U << RAX_NUMBER_CODE_BITS) {
        p->fault = p->fault != NULL ? p->fault : "number code is not complete";
        return;
    }
    bits -= lone;
    if (p->tables != NULL) {
        uint16_t *table = p->tables + p->entries;
        if (lone) {
            *table = (uint16_t)(code.entries[0] - LENGTH_UNIT);
        } else {
            rax_fill_code_table(table, bits, code.lengths, code.entries, code.count);
        }
        model->tables[which] = table;
        model->masks[which] = (uint16_t)((1U << bits) - 1);
    }
    p->entries += (size_t)1 << bits;
}

static rax_slot_model take_model(models_parser *p, uint32_t slot, uint32_t count) {
    rax_slot_model model = rax_default_model;
    const uint32_t kind = take(p, RAX_PREDICT_BITS);
    if (kind == RAX_PREDICT_DEFAULT) {
        return model;
    }
    const uint32_t source = kind == RAX_PREDICT_OTHER ? take(p, RAX_SLOT_BITS) : slot;
    if (source >= count) {
        p->fault = "model's source is not listed";
    }
    model.to_source = (uint16_t)(slot ^ (kind == RAX_PREDICT_NONE ? RAX_NO_SLOT : source));
    model.offsets[0] = take_option(p, 0);
    model.stride = take_option(p, 1);
    take_code(p, &model, 0);
    if (kind != RAX_PREDICT_NONE) {
        model.offsets[1] = take_option(p, 0);
        take_code(p, &model, 1);
    }
    return model;
}

const char *rax_parse_models(const uint8_t *part, uint32_t size, uint32_t slots,
                             rax_slot_models *models, size_t *memory) {
    models_parser p = {.bits = part, .end = 8 * size};
    const uint32_t count = take(&p, RAX_SLOT_COUNT_BITS);
    if (count > slots) {
        return "models are for slots that are not defined";
    }
    if (models != NULL) {
        models->count = count;
        p.tables = (uint16_t *)&models->list[count];
    }
    for (uint32_t slot = 0; slot < count && p.fault == NULL; slot++) {
        const rax_slot_model model = take_model(&p, slot, count);
        if (models != NULL) {
            models->list[slot] = model;
        }
    }
    *memory = sizeof *models + count * sizeof *models->list + p.entries * sizeof *p.tables;
    if (p.fault == NULL && (p.bit + 7) / 8 != size) {
        return "models do not fill their part";
    }
    return p.fault;
}
