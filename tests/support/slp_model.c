#include "slp_model.h"

#include "texts.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (memory == NULL) {
        abort();
    }
    return memory;
}

void append_bits(bit_string *out, uint64_t value, unsigned count) {
    if (out->bits / 8 + 32 > out->capacity) {
        uint8_t *data = zeroed(2 * out->capacity + 64, 1);
        if (out->data != NULL) {
            memcpy(data, out->data, out->capacity);
        }
        free(out->data);
        *out = (bit_string){data, out->bits, 2 * out->capacity + 64};
    }
    for (unsigned i = 0; i < count; i++, out->bits++) {
        out->data[out->bits / 8] |= (value >> i & 1) << out->bits % 8;
    }
}

char *random_vector(size_t size, unsigned ones_in_1024, uint64_t *seed) {
    char *vector = zeroed(size, 1);
    for (size_t i = 0; i < size; i++) {
        vector[i] = random_below(seed, 1024) < ones_in_1024 ? '(' : ')';
    }
    return vector;
}

char *random_parentheses(size_t nodes, uint64_t *seed) {
    char *f = zeroed(2 * nodes + 2, 1);
    const size_t bias = 45 + random_below(seed, 11);
    for (size_t at = 0, opened = 0; at < 2 * nodes + 2; at++) {
        const size_t excess = 2 * opened - at;
        const bool open =
            opened <= nodes && (excess < 2 || (excess < 129 && random_below(seed, 100) < bias));
        f[at] = open ? '(' : ')';
        opened += open;
    }
    return f;
}

static unsigned width_of(uint64_t largest) {
    return largest == 0 ? 0 : 1 + width_of(largest / 2);
}

static void append_vector(bit_string *out, const bit_string *vector) {
    for (size_t at = 0; at < (vector->bits + 63) / 64 * 8; at++) {
        append_bits(out, vector->data[at], 8);
    }
}

static void append_string(bit_string *out, const char *vector) {
    const size_t size = strlen(vector);
    for (size_t at = 0; at < (size + 63) / 64 * 64; at++) {
        append_bits(out, at < size && vector[at] == '(', 1);
    }
}

void model_parentheses(bit_string *out, const char *f) {
    const size_t size = strlen(f);
    int *after = zeroed(size, sizeof *after);
    append_string(out, f);
    for (size_t at = 0; at < size; at++) {
        const int before = at == 0 ? 0 : after[at - 1];
        after[at] = before + (f[at] == '(' ? 1 : -1);
        append_bits(out, before, at % 64 == 0 ? 8 : 0);
    }
    for (size_t span = 64; span == 64 || span < size; span *= 8) {
        for (size_t start = 0; start < size; start += span) {
            int least = after[start];
            for (size_t at = start; at < start + span && at < size; at++) {
                least = after[at] < least ? after[at] : least;
            }
            append_bits(out, least, 8);
        }
    }
    free(after);
}

void model_marked_vector(bit_string *out, const char *vector, char marked) {
    append_string(out, vector);
    for (size_t at = 0, seen = 0; vector[at] != 0; at++) {
        append_bits(out, at, vector[at] == marked && seen++ % 32 == 0 ? 32 : 0);
    }
}

static uint64_t choose(unsigned n, unsigned k) {
    static uint64_t known[64][64];
    if (k > n || k == 0) {
        return k == 0;
    }
    if (known[n][k] == 0) {
        known[n][k] = choose(n - 1, k - 1) + choose(n - 1, k);
    }
    return known[n][k];
}

uint32_t model_rrr(bit_string *out, const char *vector) {
    const size_t size = strlen(vector);
    bit_string offsets = {0};
    for (size_t block = 0, ones = 0; block % 32 != 0 || 63 * block < size; block++) {
        if (block % 32 == 0) {
            append_bits(out, ones, 32);
            append_bits(out, offsets.bits, 32);
        }
        unsigned class = 0;
        uint64_t offset = 0;
        for (unsigned bit = 0; bit < 63 && 63 * block + bit < size; bit++) {
            offset += vector[63 * block + bit] == '(' ? choose(bit, ++class) : 0;
        }
        append_bits(out, class, 6);
        append_bits(&offsets, offset, width_of(choose(63, class) - 1));
        ones += class;
    }
    for (size_t at = 0, ones = 0; at < size; at++) {
        append_bits(out, at / 2016, vector[at] == '(' && ones++ % 512 == 0 ? 32 : 0);
    }
    append_vector(out, &offsets);
    free(offsets.data);
    return offsets.bits;
}

typedef struct model_rule {
    uint32_t child[2];
    size_t length;
    unsigned height;
} model_rule;

typedef struct model_tree {
    const char *f;
    const uint32_t *l;
    uint32_t symbols;
    model_rule *rules; /* By symbol. */
} model_tree;

static uint32_t parse_subtree(model_tree *rest) {
    if (*rest->f++ == ')') {
        return *rest->l++;
    }
    const uint32_t symbol = rest->symbols++;
    model_rule *made = &rest->rules[symbol];
    for (int side = 0; side < 2; side++) {
        made->child[side] = parse_subtree(rest);
        const model_rule *child = &rest->rules[made->child[side]];
        made->length += child->length;
        made->height = child->height >= made->height ? child->height + 1 : made->height;
    }
    return symbol;
}

/* The byte at `offset` of a symbol's text. Appends the way there to `path`, unless that is NULL. */
static uint8_t descend(const model_rule *rules, uint32_t symbol, size_t offset, char *path) {
    while (symbol > 255) {
        const bool right = offset >= rules[rules[symbol].child[0]].length;
        offset -= right ? rules[rules[symbol].child[0]].length : 0;
        symbol = rules[symbol].child[right];
        if (path != NULL) {
            *path++ = right ? '(' : ')';
        }
    }
    return symbol;
}

static uint32_t append_starts(slp_model *model, const model_rule *rules, const uint32_t *l) {
    char *starts = memset(zeroed(model->size, 1), ')', model->size);
    for (size_t at = 0; at < model->size; at += rules[*l++].length) {
        starts[at] = '(';
    }
    const uint32_t bits = model_rrr(&model->payload, starts);
    free(starts);
    return bits;
}

static uint32_t append_paths(slp_model *model, const model_rule *rules, const uint32_t *l,
                             uint32_t sample) {
    const size_t room = (model->size / sample + 1) * (model->height + 1);
    char *b1 = zeroed(2 * model->size, 1), *b2 = zeroed(room, 1), *b3 = zeroed(room, 1);
    size_t b1_size = 0, bits = 0;
    for (size_t start = 0, next = 0; start < model->size; start += rules[*l++].length) {
        b1[b1_size++] = '(';
        for (; next < start + rules[*l].length; next += sample) {
            b1[b1_size++] = b2[bits] = ')';
            b3[bits++] = '(';
            descend(rules, *l, next - start, b2 + bits);
            for (; b2[bits] != 0; bits++) {
                b3[bits] = ')';
            }
        }
    }
    model_marked_vector(&model->payload, b1, ')');
    append_string(&model->payload, b2);
    model_marked_vector(&model->payload, b3, '(');
    free(b1);
    free(b2);
    free(b3);
    return bits;
}

slp_model model_slp(const char *f, const uint32_t *l, uint32_t sample) {
    const size_t nodes = strlen(f) / 2 - 1;
    model_tree rest = {f + 1, l, 256, zeroed(256 + nodes, sizeof(model_rule))};
    for (int byte = 0; byte < 256; byte++) {
        rest.rules[byte].length = 1;
    }
    const uint32_t root = parse_subtree(&rest);
    slp_model model = {.size = rest.rules[root].length, .height = rest.rules[root].height};
    model.text = zeroed(model.size, 1);
    for (size_t at = 0; at < model.size; at++) {
        model.text[at] = descend(rest.rules, root, at, NULL);
    }

    append_bits(&model.payload, nodes, 32);
    append_bits(&model.payload, sample, 64);
    model_parentheses(&model.payload, f);
    bit_string leaves = {0};
    for (size_t leaf = 0; leaf <= nodes; leaf++) {
        append_bits(&leaves, l[leaf], width_of(255 + nodes));
    }
    append_vector(&model.payload, &leaves);
    free(leaves.data);
    const uint32_t index_bits = sample == 0 ? append_starts(&model, rest.rules, l)
                                            : append_paths(&model, rest.rules, l, sample);
    for (int i = 0; i < 4; i++) {
        model.payload.data[8 + i] = index_bits >> 8 * i;
    }
    free(rest.rules);
    return model;
}

void free_slp_model(slp_model *model) {
    free(model->payload.data);
    free(model->text);
}
