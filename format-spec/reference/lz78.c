/* Section 8: the codecs `lz78`, `lzw` and `lzw2`, which differ in their initial entries. */
#include "codecs.h"

enum { LZ78 = 1, LZW = 256, LZW2 = 65792 };

static void put_byte(chunk *c, uint64_t *at, uint64_t byte) {
    require(&c->payload, *at < c->size, "lz78.text-size");
    c->text[(*at)++] = (uint8_t)byte;
}

/* Decodes phrase j, and returns where it ends. */
static uint64_t read_phrase(chunk *c, uint64_t initial, const uint64_t *starts, uint64_t j) {
    input *in = &c->payload;
    uint64_t code = read_bits(in, bits_in(initial + j - 1)), at = starts[j];
    require(in, code < initial + j, "lz78.code");
    if (code >= initial) {
        uint64_t end = starts[code - initial + 1] + (initial != LZ78);
        for (uint64_t from = starts[code - initial]; from < end; from++) {
            put_byte(c, &at, c->text[from]);
        }
    } else if (code >= 256) {
        put_byte(c, &at, (code - 256) / 256);
        put_byte(c, &at, code % 256);
    } else if (initial != LZ78) {
        put_byte(c, &at, code);
    }
    if (initial == LZ78) {
        put_byte(c, &at, read_bits(in, 8));
    }
    return at;
}

static void decode_phrases(chunk *c, uint64_t initial) {
    input *in = &c->payload;
    in->size_rule = "lz78.size";
    uint64_t phrases = read_varint(in);
    uint64_t spacing = read_varint(in);
    uint64_t marks = read_varint(in);
    require(in, phrases > 0 && phrases <= c->size, "lz78.phrases");
    require(in, spacing > 0 && spacing <= 65536, "lz78.spacing");
    require(in, marks > 0 && marks <= phrases, "lz78.marks");
    const uint64_t *marked_starts = read_sparse_vector(in, TABLE_FIRST_VECTOR, c->size, marks);
    const uint64_t *marked_numbers =
        spacing == 1 ? NULL : read_sparse_vector(in, TABLE_SECOND_VECTOR, phrases, marks);

    uint64_t *starts = reserve(in->owner, TABLE_STARTS, phrases + 1, sizeof *starts);
    starts[0] = 0;
    for (uint64_t j = 0; j < phrases; j++) {
        starts[j + 1] = read_phrase(c, initial, starts, j);
    }
    require_end(in);
    require(in, read_padding(in) == 0, "lz78.padding");
    require(in, starts[phrases] == c->size, "lz78.text-size");

    uint64_t mark = 0;
    for (uint64_t j = 0; j < phrases; j++) {
        if (divide_up(starts[j], spacing) * spacing < starts[j + 1]) {
            require(in, mark < marks, "lz78.marks");
            require(in, marked_starts[mark] == starts[j], "lz78.marked-start");
            require(in, !marked_numbers || marked_numbers[mark] == j, "lz78.marked-number");
            mark++;
        }
    }
    require(in, mark == marks, "lz78.marks");
}

void decode_lz78(chunk *c) {
    decode_phrases(c, LZ78);
}

void decode_lzw(chunk *c) {
    decode_phrases(c, LZW);
}

void decode_lzw2(chunk *c) {
    decode_phrases(c, LZW2);
}
