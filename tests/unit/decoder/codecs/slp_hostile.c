/* Codec `slp`: each rejection rule, under right checks. */
#include "support/packed.h"
#include "support/slp_model.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>
#include <string.h>

static packed pack_model(const slp_model *model) {
    return pack_payload(RAX_CODEC_SLP, model->payload.data, model->payload.bits / 8, model->text,
                        model->size);
}

/* `by_range` is the cause that a read from `offset` to the end gives, or NULL if it need not fail.
 */
static void require_rejected(const slp_model *model, const char *cause, size_t offset,
                             const char *by_range) {
    const packed file = pack_model(model);
    uint8_t *room = malloc(model->size);
    size_t got;
    require_damage(file, rax_decode(file.data, file.size, NULL, room, model->size, &got), cause);
    require_damage(file, walk_packed(file, (rax_visitor){0}), cause);
    if (by_range != NULL) {
        require_damage(file, read_packed(file, offset, room, model->size - offset), by_range);
    }
    free(room);
    free(file.data);
}

/* The places of the tables in the example of SPEC.md. */
enum { NODES = 0, SAMPLE = 4, INDEX_BITS = 8, F = 12, EXCESSES = 20, MINIMA = 21, L = 22 };
enum { GROUP = 30, HINT = 62, OFFSETS = 66 };
enum { B1 = 30, B1_MARKS = 38, B2 = 42, B3 = 50, B3_MARKS = 58 };

static const struct slp_fault {
    uint32_t sample;
    unsigned byte;
    uint8_t flipped;
    const char *cause, *by_range;
} faults[] = {
    {0, NODES, 4 ^ 8, "more leaves than bytes", "more leaves than bytes"},
    {5, SAMPLE + 2, 1, "spacing is too large", "spacing is too large"},
    {0, INDEX_BITS, 64, "do not fill the payload", "do not fill the payload"},
    {0, INDEX_BITS, 32, "do not fill the index bits", NULL},
    {5, INDEX_BITS, 1, "do not fill the index bits", NULL},
    {0, F, 0x01, "F is not one tree", NULL},
    {0, F, 0x02, "F is not one tree", NULL},
    {0, F, 0x20, "F is not one tree", NULL},
    {0, F + 1, 0x04, "padding", NULL},
    {0, EXCESSES, 16, "excess", "outside a node"},
    {0, MINIMA, 1, "minimum", NULL},
    {0, L + 3, 3 << 3, "has not ended", "has not ended"}, /* Node 1, an ancestor, for node 4. */
    {0, L + 3, 7 << 3, "has not ended", "has not ended"}, /* Node 5, which there is not. */
    {0, L + 4, 1 << 4, "text size", "text size"},         /* Node 4 for node 3: too short. */
    {0, L + 3, 1 << 3, "text size", NULL},                /* Node 3 for node 4: too long. */
    {0, L + 7, 0x80, "padding", NULL},
    {0, GROUP, 16, "group", "outside a node"},
    {0, GROUP + 4, 64, "group", "leaves its table"},
    {0, GROUP + 8, 1, "group", NULL},
    {0, GROUP + 31, 0x80, "group", NULL},
    {0, HINT, 1, "hint", NULL},
    {0, OFFSETS, 2, "offset", NULL},
    {0, OFFSETS + 2, 0x7F, "offset", "offset"},
    {0, OFFSETS + 7, 1, "padding", NULL},
    {5, B1, 0x06, "B1", NULL},
    {5, B1, 0x80, "padding", NULL},
    {5, B1_MARKS, 64, "mark", "mark"},
    {5, B2, 0x02, "B2", NULL},
    {5, B2, 0x10, "padding", NULL},
    {5, B3, 0x02, "B3", "below a byte"},
    {5, B3, 0x10, "padding", NULL},
    {5, B3_MARKS, 4, "mark", "mark"},
};

static slp_model example(uint32_t sample) {
    return model_slp("((((()))))", (uint32_t[]){'a', 'b', 'a', 259, 258}, sample);
}

START_TEST(each_field_is_judged) {
    slp_model model = example(faults[_i].sample);
    model.payload.data[faults[_i].byte] ^= faults[_i].flipped;
    require_rejected(&model, faults[_i].cause, 1, faults[_i].by_range);
    free_slp_model(&model);
}
END_TEST

START_TEST(a_payload_of_another_size_is_rejected) {
    slp_model model = example(5 * _i);
    const size_t right = model.payload.bits / 8;
    for (size_t size = 0; size < right + 8; size += size + 1 == right ? 2 : 1) {
        const char *cause = size < 12 ? "cut short" : "do not fill the payload";
        model.payload.bits = 8 * size;
        require_rejected(&model, cause, 1, cause);
    }
    free_slp_model(&model);
}
END_TEST

typedef enum shape { LEFT_COMB, RIGHT_COMB, CHAIN_OF_JUMPS, SHAPES } shape;

/* The chain is a right comb over the nodes Y1 -> aa, Y2 -> a Y1 and so on. The last of them is its
 * last leaf too, which makes the height twice their number. */
static slp_model tall_tree(shape form, size_t nodes, uint32_t sample) {
    char f[2000] = "(";
    uint32_t l[1000];
    for (size_t i = 0; i < sizeof l / sizeof *l; i++) {
        l[i] = 'a';
    }
    char *end = f + 1;
    for (size_t i = 0; i < nodes; i++) {
        end = stpcpy(end, (const char *[]){"(", "()", "(())"}[form]);
        if (form == CHAIN_OF_JUMPS) {
            l[2 * i + 2 + (i + 1 < nodes)] = 255 + 2 * i + 2;
        }
    }
    memset(end, ')', form == LEFT_COMB ? nodes + 1 : 1);
    return model_slp(f, l, sample);
}

START_TEST(the_height_is_capped) {
    const shape form = _i / 2;
    const size_t most = form == CHAIN_OF_JUMPS ? 64 : 128;
    slp_model model = tall_tree(form, most, _i % 2);
    const packed file = pack_model(&model);
    ck_assert_uint_eq(model.height, 128);
    require_packed_text(file, model.text, model.size);
    free(file.data);
    free_slp_model(&model);

    model = tall_tree(form, most + 1, _i % 2);
    require_rejected(&model, "too high", 1, NULL);
    free_slp_model(&model);

    /* A right comb costs a reader nothing, however high it is. */
    model = tall_tree(form, 130, _i % 2);
    require_rejected(&model, "too high", form == LEFT_COMB ? 1 : model.size - 1,
                     form == RIGHT_COMB ? NULL : "too high");
    free_slp_model(&model);
}
END_TEST

/* No bit is free. A changed byte in L gives another text, which the container notices. Ranged reads
 * may give anything, but must end, and stay inside their memory. */
START_TEST(no_bit_can_be_flipped) {
    slp_model model = tall_tree(CHAIN_OF_JUMPS, 40, 7 * _i);
    uint8_t room[100];
    for (size_t bit = 0; bit < model.payload.bits; bit++) {
        model.payload.data[bit / 8] ^= 1 << bit % 8;
        const packed file = pack_model(&model);
        REQUIRE(walk_packed(file, (rax_visitor){0}) == RAX_ERROR_DAMAGED);
        for (size_t offset = bit % 97; offset + sizeof room <= model.size; offset += 300) {
            const rax_status status = read_packed(file, offset, room, sizeof room);
            REQUIRE(status == RAX_OK || status == RAX_ERROR_DAMAGED);
        }
        free(file.data);
        model.payload.data[bit / 8] ^= 1 << bit % 8;
    }
    free_slp_model(&model);
}
END_TEST

/* 300 nodes make 10 words of F, and a second level of two minima. */
START_TEST(upper_minima_are_judged) {
    char f[603] = "(((((";
    char *end = f + strlen(f);
    for (int comb = 0; comb < 4; comb++) {
        for (int i = 0; i < 74; i++) {
            end = stpcpy(end, "()");
        }
        end = stpcpy(end, comb < 3 ? ")" : "))");
    }
    slp_model model = model_slp(f, (uint32_t[301]){0}, 0);
    model.payload.data[F + 10 * 8 + 10 + 10 + _i] ^= 1;
    require_rejected(&model, "minimum", 1, NULL);
    free_slp_model(&model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_field_is_judged, 0, sizeof faults / sizeof *faults);
    tcase_add_loop_test(tests, a_payload_of_another_size_is_rejected, 0, 2);
    tcase_add_loop_test(tests, the_height_is_capped, 0, 2 * SHAPES);
    tcase_add_loop_test(tests, no_bit_can_be_flipped, 0, 2);
    tcase_add_loop_test(tests, upper_minima_are_judged, 0, 2);
}
