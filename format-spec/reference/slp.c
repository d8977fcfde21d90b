/* Section 5: the codec `slp`. The text comes from F and L, and the rest is compared with them. */
#include "codecs.h"

#include <string.h>

enum { MAX_HEIGHT = 128, BLOCK_BITS = 63, GROUP_BLOCKS = 32, GROUP_BITS = 2016 };

/* A child is a symbol, as in L. */
typedef struct slp_node {
    uint64_t start, length; /* The length is 0 until the node's last leaf has come. */
    uint64_t children[2];
    unsigned child_count, height;
} slp_node;

typedef struct leaf {
    uint64_t start, symbol;
} leaf;

typedef struct slp_tree {
    uint64_t n, k;
    slp_node *nodes; /* Node j is nodes[j]. */
    leaf *leaves;    /* k + 1, and then one that starts at n. */
} slp_tree;

static input read_vector(input *in, uint64_t bits, const char *size_rule) {
    input vector = read_part(in, 8 * divide_up(bits, 64), size_rule), filling = vector;
    filling.bit = bits;
    require(in, read_bits(&filling, (unsigned)(-bits % 64)) == 0, "slp.filling");
    return vector;
}

static uint64_t length_of(const slp_tree *t, uint64_t symbol) {
    return symbol < 256 ? 1 : t->nodes[symbol - 255].length;
}

static unsigned height_of(const slp_tree *t, uint64_t symbol) {
    return symbol < 256 ? 0 : t->nodes[symbol - 255].height;
}

/* Writes a leaf's text at `at`, and returns its length. */
static uint64_t spell_leaf(const slp_tree *t, chunk *c, uint64_t symbol, uint64_t at) {
    uint64_t length = length_of(t, symbol);
    require(&c->payload, length > 0, "slp.symbol");
    require(&c->payload, at + length <= t->n, "slp.text-size");
    if (symbol < 256) {
        c->text[at] = (uint8_t)symbol;
    } else {
        memcpy(c->text + at, c->text + t->nodes[symbol - 255].start, (size_t)length);
    }
    return length;
}

/* Gives a finished subtree to its parent, which may finish too. Returns the open nodes left. */
static unsigned attach(slp_tree *t, const input *in, const uint64_t *open, unsigned depth,
                       uint64_t symbol) {
    for (; depth > 0; depth--) {
        slp_node *parent = &t->nodes[open[depth - 1]];
        parent->children[parent->child_count++] = symbol;
        if (parent->height <= height_of(t, symbol)) {
            parent->height = height_of(t, symbol) + 1;
        }
        require(in, parent->height <= MAX_HEIGHT, "slp.height");
        if (parent->child_count == 1) {
            break;
        }
        parent->length = length_of(t, parent->children[0]) + length_of(t, symbol);
        symbol = 255 + open[depth - 1];
    }
    return depth;
}

/* Section 5.1 */
static void read_tree(slp_tree *t, chunk *c, input f, input l) {
    uint64_t open[MAX_HEIGHT], nodes = 0, leaves = 0, at = 0;
    unsigned depth = 0;
    require(&f, read_bits(&f, 1) == 1, "slp.root");
    do {
        if (read_bits(&f, 1)) {
            require(&f, nodes < t->k, "slp.shape");
            require(&f, depth < MAX_HEIGHT, "slp.height");
            open[depth++] = ++nodes;
            t->nodes[nodes] = (slp_node){.start = at};
        } else {
            uint64_t symbol = read_bits(&l, bits_in(255 + t->k));
            require(&f, symbol <= 255 + nodes, "slp.symbol");
            t->leaves[leaves++] = (leaf){at, symbol};
            at += spell_leaf(t, c, symbol, at);
            depth = attach(t, &f, open, depth, symbol);
        }
    } while (depth > 0);
    require(&f, nodes == t->k, "slp.shape");
    require(&f, at == t->n, "slp.text-size");
    t->leaves[leaves] = (leaf){at, 0};
}

static uint64_t count_minima(uint64_t entries) {
    uint64_t total = entries;
    while (entries > 8) {
        entries = divide_up(entries, 8);
        total += entries;
    }
    return total;
}

/* Section 5.2 */
static void check_directory(input f, uint64_t bits, input excesses, input minima) {
    uint64_t excess = 0;
    for (uint64_t word = 0; word < excesses.size; word++) {
        require(&f, excesses.data[word] == excess, "slp.excess");
        uint64_t least = UINT64_MAX;
        while (f.bit < bits && f.bit < 64 * (word + 1)) {
            excess = read_bits(&f, 1) ? excess + 1 : excess - 1;
            least = excess < least ? excess : least;
        }
        require(&f, minima.data[word] == least, "slp.minimum");
    }
    const uint8_t *level = minima.data;
    for (uint64_t entries = excesses.size; entries > 8; entries = divide_up(entries, 8)) {
        for (uint64_t first = 0; first < entries; first += 8) {
            uint8_t least = level[first];
            for (uint64_t i = first; i < entries && i < first + 8; i++) {
                least = level[i] < least ? level[i] : least;
            }
            require(&f, level[entries + first / 8] == least, "slp.minimum");
        }
        level += entries;
    }
}

typedef struct binomials {
    uint64_t of[BLOCK_BITS + 1][BLOCK_BITS + 1];
} binomials;

static void make_binomials(binomials *c) {
    *c = (binomials){.of[0][0] = 1};
    for (int p = 1; p <= BLOCK_BITS; p++) {
        c->of[p][0] = 1;
        for (int i = 1; i <= p; i++) {
            c->of[p][i] = c->of[p - 1][i - 1] + c->of[p - 1][i];
        }
    }
}

/* Section 5.3 */
static void check_rrr(const slp_tree *t, input *in, uint64_t index_bits) {
    uint64_t blocks = GROUP_BLOCKS * divide_up(t->n, GROUP_BITS), ones = 0;
    input groups = read_part(in, blocks, NULL);
    input hints = read_part(in, 4 * divide_up(t->k + 1, 512), NULL);
    input offsets = read_vector(in, index_bits, "slp.index-bits");
    binomials c;
    make_binomials(&c);
    for (uint64_t block = 0; block < blocks; block++) {
        if (block % GROUP_BLOCKS == 0) {
            require(in, read_bits(&groups, 32) == ones, "slp.group");
            require(in, read_bits(&groups, 32) == offsets.bit, "slp.group");
        }
        uint64_t block_class = 0, offset = 0;
        for (; ones <= t->k && t->leaves[ones].start / BLOCK_BITS == block; ones++) {
            offset += c.of[t->leaves[ones].start % BLOCK_BITS][++block_class];
            require(in, ones % 512 != 0 || read_bits(&hints, 32) == block / GROUP_BLOCKS,
                    "slp.hint");
        }
        require(in, read_bits(&groups, 6) == block_class, "slp.class");
        unsigned width = bits_in(c.of[BLOCK_BITS][block_class] - 1);
        require(in, read_bits(&offsets, width) == offset, "slp.offset");
    }
    require(in, offsets.bit == index_bits, offsets.size_rule);
}

static void check_path(const slp_tree *t, input *b2, input *b3, uint64_t symbol, uint64_t offset) {
    require(b2, read_bits(b2, 1) == 0, "slp.b2");
    require(b3, read_bits(b3, 1) == 1, "slp.b3");
    while (symbol >= 256) {
        const uint64_t *children = t->nodes[symbol - 255].children;
        bool right = offset >= length_of(t, children[0]);
        offset -= right ? length_of(t, children[0]) : 0;
        symbol = children[right];
        require(b2, read_bits(b2, 1) == right, "slp.b2");
        require(b3, read_bits(b3, 1) == 0, "slp.b3");
    }
}

/* Section 5.4 */
static void check_paths(const slp_tree *t, input *in, uint64_t s, uint64_t index_bits) {
    uint64_t samples = divide_up(t->n, s), marks_size = 4 * divide_up(samples, 32), sample = 0;
    input b1 = read_vector(in, t->k + 1 + samples, NULL);
    input b1_marks = read_part(in, marks_size, NULL);
    input b2 = read_vector(in, index_bits, "slp.index-bits");
    input b3 = read_vector(in, index_bits, NULL);
    input b3_marks = read_part(in, marks_size, NULL);
    for (const leaf *l = t->leaves; l <= t->leaves + t->k; l++) {
        require(in, read_bits(&b1, 1) == 1, "slp.b1");
        for (; sample * s < l[1].start; sample++) {
            if (sample % 32 == 0) {
                require(in, read_bits(&b1_marks, 32) == b1.bit, "slp.mark");
                require(in, read_bits(&b3_marks, 32) == b3.bit, "slp.mark");
            }
            require(in, read_bits(&b1, 1) == 0, "slp.b1");
            check_path(t, &b2, &b3, l->symbol, sample * s - l->start);
        }
    }
    require(in, b2.bit == index_bits, b2.size_rule);
}

void decode_slp(chunk *c) {
    input *in = &c->payload;
    in->size_rule = "slp.size";
    slp_tree t = {.n = c->size, .k = read_bits(in, 32)};
    uint64_t s = read_bits(in, 32);
    uint64_t index_bits = read_bits(in, 32);
    require(in, t.k < t.n, "slp.nodes");
    require(in, s <= 65536, "slp.sample");
    uint64_t f_bits = 2 * t.k + 2, words = divide_up(f_bits, 64);
    input f = read_vector(in, f_bits, NULL);
    input excesses = read_part(in, words, NULL);
    input minima = read_part(in, count_minima(words), NULL);
    input l = read_vector(in, (t.k + 1) * bits_in(255 + t.k), NULL);

    t.nodes = reserve(in->owner, TABLE_NODES, t.k + 1, sizeof *t.nodes);
    t.leaves = reserve(in->owner, TABLE_STARTS, t.k + 2, sizeof *t.leaves);
    read_tree(&t, c, f, l);
    check_directory(f, f_bits, excesses, minima);
    if (s == 0) {
        check_rrr(&t, in, index_bits);
    } else {
        check_paths(&t, in, s, index_bits);
    }
    require_end(in);
}
