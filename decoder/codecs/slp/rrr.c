/* Rank and select on a bit vector that is stored in little more than its entropy.
 *
 * In codec `slp` the vector has a bit for each byte of the text, and a one where a leaf starts.
 * Rank finds the leaf that covers an offset, and select finds where a leaf starts.
 *
 * The vector is cut into blocks of 63 bits. A block is stored as two numbers. Its class is how many
 * ones it has. Its offset says which of the C(63, class) blocks of that class it is, and takes just
 * the bits that this needs: few for a sparse block, and none for an empty one. With ones at p1 < p2
 * < ..., the offset is C(p1, 1) + C(p2, 2) + ..., where C is the binomial coefficient. So ones at
 * 1, 3 and 4 give the class 3 and the offset 1 + 3 + 4 = 8, in 16 bits.
 *
 * That is undone from the top. The highest of c ones is at the largest p with C(p, c) <= offset:
 * here C(4, 3) = 4. Subtract that, and go on with c - 1. It needs only Pascal's triangle, and no
 * table of blocks. It stays inside the block if the offset is below C(63, class), which is checked
 * first.
 *
 * The offsets vary in width, so every 32 blocks make a group of 32 bytes, with running totals:
 *
 *     | ones before: u32 | offset bits before: u32 | 32 classes of 6 bits |
 *
 * Rank goes straight to its group, adds up the classes and offset widths before its block, and
 * decodes that one. Select must first find the group. A hint names the group of every 512th one,
 * and it bisects between two hints. */
#include "rrr.h"

#include "common/invariant.h"

#include <pthread.h>
#include <rax_slp.h>

#define CLASSES (RAX_RRR_BLOCK_BITS + 1)
#define CLASSES_START 64U /* The bit, in a group. */

static const char wrong_group[] = "slp rrr group does not match the leaves";
static const char wrong_hint[] = "slp rrr hint does not match the leaves";
static const char wrong_offset[] = "slp rrr offset does not match the leaves";

/* Constant once they are filled, which rax_rrr_place sees to. */
static uint64_t choose[CLASSES][CLASSES]; /* [k][n] */
static uint8_t offset_width[CLASSES];

static void fill_tables(void) {
    for (unsigned k = 0; k < CLASSES; k++) {
        for (unsigned n = k; n < CLASSES; n++) {
            choose[k][n] = k == 0 ? 1 : choose[k - 1][n - 1] + choose[k][n - 1];
        }
        while ((choose[k][RAX_RRR_BLOCK_BITS] - 1) >> offset_width[k] != 0) {
            offset_width[k]++;
        }
    }
}

rax_rrr rax_rrr_place(uint64_t *offset, uint32_t size, uint32_t ones, uint32_t offset_bits) {
    static pthread_once_t filled = PTHREAD_ONCE_INIT;
    pthread_once(&filled, fill_tables);
    rax_rrr rrr = {.size = size, .ones = ones, .offset_bits = offset_bits};
    rrr.groups =
        rax_place_table(offset, RAX_RRR_GROUP_SIZE * rax_divide_up(size, RAX_RRR_GROUP_BITS));
    rrr.hints = rax_place_table(offset, 4 * rax_divide_up(ones, RAX_RRR_HINT_SPACING));
    rrr.offsets = rax_place_bits(offset, offset_bits);
    return rrr;
}

/* One block of a group, and what lies before it. */
typedef struct rrr_block {
    const uint8_t *group;
    unsigned number, class;
    uint64_t rank, offset_bit;
} rrr_block;

static unsigned class_of(const uint8_t *group, unsigned number) {
    const unsigned bit = CLASSES_START + number * RAX_RRR_CLASS_BITS;
    /* The two bytes that end with the field's last. */
    const unsigned byte = (bit + RAX_RRR_CLASS_BITS - 1) / 8 - 1;
    return (unsigned)(rax_load16(group + byte) >> (bit - 8 * byte)) % CLASSES;
}

static rrr_block first_block(rax_probe *probe, const rax_rrr *rrr, uint64_t group) {
    const uint8_t *at =
        rax_probe_bytes(probe, rrr->groups, group * RAX_RRR_GROUP_SIZE, RAX_RRR_GROUP_SIZE);
    return (rrr_block){at, 0, class_of(at, 0), rax_load32(at), rax_load32(at + 4)};
}

/* `at` is not the last of its group. */
RAX_INLINE void next_block(rrr_block *at) {
    at->rank += at->class;
    at->offset_bit += offset_width[at->class];
    at->class = class_of(at->group, ++at->number);
}

static uint64_t offset_of(rax_probe *probe, const rax_rrr *rrr, const rrr_block *at) {
    const uint64_t offset =
        rax_probe_field(probe, rrr->offsets, at->offset_bit, offset_width[at->class]);
    if (offset >= choose[at->class][RAX_RRR_BLOCK_BITS]) {
        return rax_probe_reject(probe, rrr->offsets, at->offset_bit / 8, wrong_offset);
    }
    return offset;
}

/* Takes ones from the top of a block until one is at most at `position` and has at most `rank` ones
 * below it. Returns the number of ones up to that one, and sets *bit to it; or returns 0. */
static unsigned decode_down(uint64_t offset, unsigned ones, unsigned position, uint64_t rank,
                            unsigned *bit) {
    for (unsigned at = RAX_RRR_BLOCK_BITS; ones > 0; ones--) {
        const uint64_t *row = choose[ones];
        do {
            RAX_ASSERT(at > 0);
            at--;
        } while (row[at] > offset); /* It ends at ones - 1, where the row holds 0. */
        if (at <= position && ones - 1 <= rank) {
            *bit = at;
            break;
        }
        offset -= row[at];
    }
    return ones;
}

/* The last group with at most `rank` ones before it. */
static uint32_t find_group(rax_probe *probe, const rax_rrr *rrr, uint32_t rank) {
    const uint32_t hint = rank / RAX_RRR_HINT_SPACING;
    uint32_t low = rax_probe_u32(probe, rrr->hints, hint);
    uint32_t high = hint + 1 < rrr->hints.size / 4 ? rax_probe_u32(probe, rrr->hints, hint + 1)
                                                   : (rrr->size - 1) / RAX_RRR_GROUP_BITS;
    while (low < high) {
        const uint32_t middle = high - (high - low) / 2;
        if (rax_probe_u32(probe, rrr->groups, (uint64_t)middle * RAX_RRR_GROUP_SIZE / 4) <= rank) {
            low = middle;
        } else {
            high = middle - 1;
        }
    }
    return low;
}

uint32_t rax_rrr_select(rax_probe *probe, const rax_rrr *rrr, uint32_t rank) {
    const uint32_t group = find_group(probe, rrr, rank);
    rrr_block at = first_block(probe, rrr, group);
    while (at.rank + at.class <= rank && at.number + 1 < RAX_RRR_GROUP_BLOCKS) {
        next_block(&at);
    }
    if (rank - at.rank >= at.class) {
        return rax_probe_reject(probe, rrr->groups, (uint64_t)group * RAX_RRR_GROUP_SIZE,
                                wrong_group);
    }
    unsigned bit = 0;
    decode_down(offset_of(probe, rrr, &at), at.class, RAX_RRR_BLOCK_BITS, rank - at.rank, &bit);
    return group * RAX_RRR_GROUP_BITS + at.number * RAX_RRR_BLOCK_BITS + bit;
}

uint32_t rax_rrr_rank(rax_probe *probe, const rax_rrr *rrr, uint32_t position, uint32_t *latest) {
    rrr_block at = first_block(probe, rrr, position / RAX_RRR_GROUP_BITS);
    while (at.number < position % RAX_RRR_GROUP_BITS / RAX_RRR_BLOCK_BITS) {
        next_block(&at);
    }
    const unsigned within = position % RAX_RRR_BLOCK_BITS;
    unsigned bit = 0;
    const unsigned ones = decode_down(offset_of(probe, rrr, &at), at.class, within, CLASSES, &bit);
    const uint32_t rank = (uint32_t)at.rank + ones;
    if (ones > 0) {
        *latest = position - within + bit;
    } else {
        *latest = rank > 0 ? rax_rrr_select(probe, rrr, rank - 1) : 0;
    }
    return rank;
}

/* `start` is the block's position. Moves `at` past its ones and its offset. */
static void verify_block(rax_probe *probe, const rax_rrr *rrr, const uint32_t *positions,
                         uint32_t start, rrr_block *at) {
    unsigned class = 0;
    uint64_t offset = 0;
    for (; at->rank < rrr->ones && positions[at->rank] - start < RAX_RRR_BLOCK_BITS; at->rank++) {
        offset += choose[++class][positions[at->rank] - start];
    }
    if (class != class_of(at->group, at->number)) {
        rax_probe_reject(probe, rrr->groups, start / RAX_RRR_GROUP_BITS * RAX_RRR_GROUP_SIZE,
                         wrong_group);
    }
    if (rax_probe_field(probe, rrr->offsets, at->offset_bit, offset_width[class]) != offset) {
        rax_probe_reject(probe, rrr->offsets, at->offset_bit / 8, wrong_offset);
    }
    at->offset_bit += offset_width[class];
}

void rax_rrr_verify(rax_probe *probe, const rax_rrr *rrr, const uint32_t *positions) {
    rrr_block at = {0};
    for (uint32_t group = 0, start = 0; start < rrr->size; group++) {
        const rrr_block stored = first_block(probe, rrr, group);
        if (stored.rank != at.rank || stored.offset_bit != at.offset_bit) {
            rax_probe_reject(probe, rrr->groups, group * RAX_RRR_GROUP_SIZE, wrong_group);
        }
        for (at = stored; at.number < RAX_RRR_GROUP_BLOCKS; at.number++) {
            verify_block(probe, rrr, positions, start, &at);
            start += RAX_RRR_BLOCK_BITS;
        }
    }
    if (at.offset_bit != rrr->offset_bits) {
        rax_probe_reject(probe, rrr->offsets, 0, "slp rrr offsets do not fill the index bits");
    }
    rax_probe_padding(probe, rrr->offsets, rrr->offset_bits);
    for (uint32_t hint = 0; hint < rrr->hints.size / 4; hint++) {
        const uint32_t group = positions[hint * RAX_RRR_HINT_SPACING] / RAX_RRR_GROUP_BITS;
        if (rax_probe_u32(probe, rrr->hints, hint) != group) {
            rax_probe_reject(probe, rrr->hints, 4 * hint, wrong_hint);
        }
    }
}
