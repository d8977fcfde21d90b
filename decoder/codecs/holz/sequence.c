#include "sequence.h"

#include "common/invariant.h"

#include <stdbool.h>
#include <string.h>

#define FANOUT RAX_SEQUENCE_FANOUT
#define HALF (FANOUT / 2)
#define LEAF_SIZE 1024U
#define HEIGHT_MAX 7U /* Half-full leaves and nodes hold RAX_SEQUENCE_SIZE_MAX symbols by then. */
#define LINE 64U

/* Entry i of a row sums the children 0 to i, so entries after the last child hold the total. */
typedef uint32_t row[FANOUT];

/* Children are numbers of cache lines in the memory; 0 stands for none. */
typedef struct sequence_node {
    row sizes;
    uint32_t children[FANOUT];
    row counts[]; /* By symbol. */
} sequence_node;

typedef uint8_t bytes16 __attribute__((vector_size(16)));
typedef int32_t sums4 __attribute__((vector_size(16)));

/* Windows onto these give a row's worth of 0s then 1s, and 16 bytes of 0xFF then 0s. */
static const uint32_t steps[2 * FANOUT] = {
    [FANOUT] = 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
static const uint64_t masks[4] = {UINT64_MAX, UINT64_MAX, 0, 0};

static size_t node_size(uint32_t symbols) {
    return sizeof(sequence_node) + symbols * sizeof(row);
}

static size_t growth_max(uint32_t symbols) {
    return 2 * LINE + LEAF_SIZE + (HEIGHT_MAX + 1) * node_size(symbols);
}

size_t rax_sequence_memory(uint32_t symbols, uint32_t size) {
    const size_t leaves = size / (LEAF_SIZE / 2) + 1, nodes = leaves / (HALF - 1) + 1;
    return leaves * LEAF_SIZE + nodes * node_size(symbols) + 2 * growth_max(symbols);
}

void rax_sequence_init(rax_sequence *sequence, uint32_t symbols, void *memory) {
    *sequence =
        (rax_sequence){.memory = memory, .growth_max = growth_max(symbols), .symbols = symbols};
    sequence->used = LINE + (-(uintptr_t)memory % LINE);
}

static void *at(const rax_sequence *sequence, uint32_t line) {
    return sequence->memory + (-(uintptr_t)sequence->memory % LINE) + (size_t)line * LINE;
}

static uint32_t allocate(rax_sequence *sequence, size_t size) {
    const uint32_t line = (uint32_t)(sequence->used / LINE);
    memset(at(sequence, line), 0, size);
    sequence->used += size;
    return line;
}

static uint32_t sum_before(const row sums, unsigned child) {
    return child == 0 ? 0 : sums[child - 1];
}

static sums4 load_sums(const uint32_t *from) {
    sums4 sums;
    memcpy(&sums, from, sizeof sums);
    return sums;
}

static void add_from(row sums, unsigned first) {
    for (unsigned i = 0; i < FANOUT; i += 4) {
        const sums4 raised = load_sums(sums + i) + load_sums(steps + FANOUT - first + i);
        memcpy(sums + i, &raised, sizeof raised);
    }
}

/* The first child whose sum is at least `end`. */
static unsigned child_reaching(const row sizes, uint32_t end) {
    sums4 lower = {0};
    for (unsigned i = 0; i < FANOUT; i += 4) {
        lower -= load_sums(sizes + i) < (int32_t)end;
    }
    return (unsigned)(lower[0] + lower[1] + lower[2] + lower[3]);
}

static uint32_t size_of(const sequence_node *parent, unsigned child) {
    return parent->sizes[child] - sum_before(parent->sizes, child);
}

/* Counts in the first `size` bytes. Loads up to 16 more, which belong to the memory. */
static uint32_t count_bytes(const uint8_t *bytes, uint32_t size, uint8_t symbol) {
    bytes16 counts = {0}, loaded, mask;
    for (; size >= sizeof loaded; size -= (uint32_t)sizeof loaded, bytes += sizeof loaded) {
        memcpy(&loaded, bytes, sizeof loaded);
        counts -= (bytes16)(loaded == symbol);
    }
    memcpy(&loaded, bytes, sizeof loaded);
    memcpy(&mask, (const uint8_t *)masks + sizeof mask - size, sizeof mask);
    counts -= (bytes16)(loaded == symbol) & mask;

    /* A lane holds at most LEAF_SIZE / 16 + 1, so two fit a byte. */
    uint64_t halves[2];
    memcpy(halves, &counts, sizeof halves);
    const uint64_t lanes = halves[0] + halves[1], even_bytes = UINT64_C(0x00FF00FF00FF00FF);
    return (uint32_t)(((lanes & even_bytes) + (lanes >> 8 & even_bytes)) *
                          UINT64_C(0x0001000100010001) >>
                      48);
}

/* How often `symbol` occurs under `parent` before that position of a leaf, from its nearer end. */
static uint32_t rank_in_leaf(const rax_sequence *sequence, const sequence_node *parent,
                             unsigned child, uint32_t position, uint8_t symbol) {
    const uint8_t *leaf = at(sequence, parent->children[child]);
    const uint32_t size = size_of(parent, child);
    if (position <= size / 2) {
        return sum_before(parent->counts[symbol], child) + count_bytes(leaf, position, symbol);
    }
    return parent->counts[symbol][child] - count_bytes(leaf + position, size - position, symbol);
}

static uint32_t symbols_below(const rax_sequence *sequence, uint8_t symbol) {
    return sequence->below_coarse[symbol / FANOUT] +
           sequence->below_fine[symbol / FANOUT][symbol % FANOUT];
}

/* Gives `child` a new right neighbour, and keeps `kept` of what the row has for the two. */
static void split_entry(row sums, unsigned child, uint32_t kept) {
    memmove(sums + child + 1, sums + child, (FANOUT - 1 - child) * sizeof *sums);
    sums[child] = sum_before(sums, child) + kept;
}

static void add_child(sequence_node *parent, unsigned child, uint32_t line) {
    uint32_t *place = parent->children + child;
    memmove(place + 1, place, (FANOUT - 1 - child) * sizeof *place);
    place[1] = line;
}

static void split_leaf(rax_sequence *sequence, sequence_node *parent, unsigned child) {
    const uint8_t *leaf = at(sequence, parent->children[child]);
    const uint32_t line = allocate(sequence, LEAF_SIZE);
    uint32_t kept[UINT8_MAX + 1] = {0};
    memcpy(at(sequence, line), leaf + LEAF_SIZE / 2, LEAF_SIZE / 2);
    for (uint32_t i = 0; i < LEAF_SIZE / 2; i++) {
        kept[leaf[i]]++;
    }
    add_child(parent, child, line);
    split_entry(parent->sizes, child, LEAF_SIZE / 2);
    for (uint32_t symbol = 0; symbol < sequence->symbols; symbol++) {
        split_entry(parent->counts[symbol], child, kept[symbol]);
    }
}

/* Moves the upper half of a row to `right`, and returns the total that stays. */
static uint32_t split_row(row left, row right) {
    const uint32_t kept = left[HALF - 1];
    for (unsigned i = 0; i < HALF; i++) {
        right[i] = left[HALF + i] - kept;
        right[HALF + i] = left[FANOUT - 1] - kept;
        left[HALF + i] = kept;
    }
    return kept;
}

static void split_node(rax_sequence *sequence, sequence_node *parent, unsigned child) {
    const uint32_t line = allocate(sequence, node_size(sequence->symbols));
    sequence_node *left = at(sequence, parent->children[child]), *right = at(sequence, line);
    memcpy(right->children, left->children + HALF, HALF * sizeof *left->children);
    memset(left->children + HALF, 0, HALF * sizeof *left->children);
    add_child(parent, child, line);
    split_entry(parent->sizes, child, split_row(left->sizes, right->sizes));
    for (uint32_t symbol = 0; symbol < sequence->symbols; symbol++) {
        split_entry(parent->counts[symbol], child,
                    split_row(left->counts[symbol], right->counts[symbol]));
    }
}

static bool is_full(const sequence_node *parent) {
    return parent->children[FANOUT - 1] != 0;
}

static inline uint32_t total_size(const rax_sequence *sequence) {
    const sequence_node *root = at(sequence, sequence->root);
    return root->sizes[FANOUT - 1];
}

/* Puts a new root above the old one, or above a first leaf. */
static void add_root(rax_sequence *sequence) {
    const uint32_t below = sequence->height > 0 ? sequence->root : allocate(sequence, LEAF_SIZE);
    sequence->root = allocate(sequence, node_size(sequence->symbols));
    sequence_node *root = at(sequence, sequence->root);
    root->children[0] = below;
    if (sequence->height++ > 0) {
        const sequence_node *old = at(sequence, below);
        for (unsigned i = 0; i < FANOUT; i++) {
            root->sizes[i] = old->sizes[FANOUT - 1];
            for (uint32_t symbol = 0; symbol < sequence->symbols; symbol++) {
                root->counts[symbol][i] = old->counts[symbol][FANOUT - 1];
            }
        }
    }
}

/* The child to insert into. A full one is split first, so every parent has room for a split. */
static unsigned child_with_room(rax_sequence *sequence, sequence_node *parent, uint32_t height,
                                uint32_t position) {
    const unsigned child = child_reaching(parent->sizes, position);
    if (height > 1 && is_full(at(sequence, parent->children[child]))) {
        split_node(sequence, parent, child);
    } else if (height == 1 && size_of(parent, child) == LEAF_SIZE) {
        split_leaf(sequence, parent, child);
    }
    return child + (position > parent->sizes[child]);
}

uint32_t rax_sequence_insert(rax_sequence *sequence, uint32_t position, uint8_t symbol) {
    if (sequence->height == 0 || is_full(at(sequence, sequence->root))) {
        add_root(sequence);
    }
    RAX_ASSERT(sequence->height <= HEIGHT_MAX && position <= total_size(sequence));
    uint32_t rank = symbols_below(sequence, symbol), line = sequence->root;
    add_from(sequence->below_coarse, symbol / FANOUT + 1);
    add_from(sequence->below_fine[symbol / FANOUT], symbol % FANOUT + 1);
    for (uint32_t height = sequence->height; height > 0; height--) {
        sequence_node *parent = at(sequence, line);
        __builtin_prefetch(parent->counts[symbol], 1);
        const unsigned child = child_with_room(sequence, parent, height, position);
        const uint32_t start = sum_before(parent->sizes, child);
        position -= start;
        line = parent->children[child];
        if (height > 1) {
            rank += sum_before(parent->counts[symbol], child);
        } else {
            uint8_t *place = (uint8_t *)at(sequence, line) + position;
            rank += rank_in_leaf(sequence, parent, child, position, symbol);
            memmove(place + 1, place, parent->sizes[child] - start - position);
            *place = symbol;
        }
        add_from(parent->sizes, child);
        add_from(parent->counts[symbol], child);
    }
    return rank;
}

uint32_t rax_sequence_access(const rax_sequence *sequence, uint32_t position, uint8_t *symbol) {
    RAX_ASSERT(position < total_size(sequence));
    const sequence_node *path[HEIGHT_MAX];
    unsigned children[HEIGHT_MAX];
    uint32_t line = sequence->root, depth = 0;
    do {
        path[depth] = at(sequence, line);
        children[depth] = child_reaching(path[depth]->sizes, position + 1);
        position -= sum_before(path[depth]->sizes, children[depth]);
        line = path[depth]->children[children[depth]];
    } while (++depth < sequence->height);
    *symbol = ((const uint8_t *)at(sequence, line))[position];
    depth--;
    uint32_t rank = rank_in_leaf(sequence, path[depth], children[depth], position, *symbol);
    while (depth-- > 0) {
        rank += sum_before(path[depth]->counts[*symbol], children[depth]);
    }
    return symbols_below(sequence, *symbol) + rank;
}
