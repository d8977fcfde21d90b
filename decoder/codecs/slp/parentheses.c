#include "parentheses.h"

#include "base/word.h"

#include <rax_slp.h>

#define LEVELS_MAX 9U /* Of minima, over 2^25 words. */

static const char wrong_excess[] = "slp excess does not match F";
static const char wrong_minimum[] = "slp minimum does not match F";

typedef struct level {
    uint32_t first, count; /* In the table of minima. */
} level;

static bool is_top(level row) {
    return row.count <= RAX_MINIMA_FANOUT;
}

static level level_above(level row) {
    return (level){row.first + row.count, (uint32_t)rax_divide_up(row.count, RAX_MINIMA_FANOUT)};
}

rax_parentheses rax_parentheses_place(uint64_t *offset, uint32_t size) {
    rax_parentheses f = {.size = size, .words = (uint32_t)rax_divide_up(size, 64)};
    level top = {0, f.words};
    while (!is_top(top)) {
        top = level_above(top);
    }
    f.bits = rax_place_bits(offset, size);
    f.excesses = rax_place_table(offset, f.words);
    f.minima = rax_place_table(offset, top.first + top.count);
    return f;
}

RAX_INLINE int64_t count_before(rax_probe *probe, const rax_parentheses *f, bool open,
                                uint32_t word) {
    const int64_t half_excess = rax_probe_u8(probe, f->excesses, word) / 2;
    return 32 * (int64_t)word + (open ? half_excess : -half_excess);
}

uint32_t rax_parentheses_rank(rax_probe *probe, const rax_parentheses *f, uint32_t position) {
    const uint64_t word = rax_probe_word(probe, f->bits, position / 64);
    return (uint32_t)count_before(probe, f, true, position / 64) +
           rax_word_ones(rax_low_bits(word, position % 64));
}

uint32_t rax_parentheses_select(rax_probe *probe, const rax_parentheses *f, bool open,
                                uint32_t rank) {
    /* The position is twice the rank, less the excess there for `(`, and plus it for `)`. */
    uint32_t index = (uint32_t)((2 * (uint64_t)rank + (open ? 0 : RAX_SLP_HEIGHT_MAX + 1)) / 64);
    index = index < f->words ? index : f->words - 1;
    int64_t before;
    while ((before = count_before(probe, f, open, index)) > rank && index > 0) {
        index--;
    }
    const uint64_t word = rax_probe_word(probe, f->bits, index) ^ (open ? 0 : UINT64_MAX);
    const uint64_t left = (uint64_t)(rank - before);
    if (left >= rax_word_ones(word)) {
        return rax_probe_reject(probe, f->excesses, index, wrong_excess);
    }
    return 64 * index + rax_word_select(word, left);
}

/* The first bit from `from` on after which the excess has fallen by `fall`, or 64. That cannot be
 * within fewer than `fall` bits, and each `(` among them is two more to fall. */
static unsigned find_fall(uint64_t word, unsigned from, unsigned fall) {
    while (fall != 0 && from + fall <= 64) {
        const unsigned ones = rax_word_ones(word >> from << (64 - fall));
        from += fall;
        fall = 2 * ones;
    }
    return fall == 0 ? from - 1 : 64;
}

/* The first entry from `index` to the end of its group that is at most `excess`, or that end. */
static uint32_t scan_group(rax_probe *probe, const rax_parentheses *f, level row, uint32_t index,
                           uint32_t excess, bool *found) {
    do {
        *found = index < row.count && rax_probe_u8(probe, f->minima, row.first + index) <= excess;
    } while (!*found && ++index % RAX_MINIMA_FANOUT != 0);
    return index;
}

/* The first word from `index` on in which the excess falls to `excess`. */
static uint32_t find_word(rax_probe *probe, const rax_parentheses *f, uint32_t index,
                          uint32_t excess) {
    level rows[LEVELS_MAX] = {{0, f->words}};
    unsigned height = 0;
    bool found;
    index = scan_group(probe, f, rows[0], index, excess, &found);
    for (; !found && !is_top(rows[height]); height++) {
        rows[height + 1] = level_above(rows[height]);
        index = scan_group(probe, f, rows[height + 1], index / RAX_MINIMA_FANOUT, excess, &found);
    }
    while (found && height-- > 0) {
        index = scan_group(probe, f, rows[height], index * RAX_MINIMA_FANOUT, excess, &found);
    }
    return found ? index : rax_probe_reject(probe, f->minima, 0, wrong_minimum);
}

uint32_t rax_parentheses_findclose(rax_probe *probe, const rax_parentheses *f, uint32_t position) {
    uint32_t index = position / 64;
    unsigned bit = find_fall(rax_probe_word(probe, f->bits, index), position % 64 + 1, 1);
    if (bit == 64) {
        const uint32_t excess = 2 * rax_parentheses_rank(probe, f, position) - position;
        index = find_word(probe, f, index + 1, excess);
        const uint32_t start = rax_probe_u8(probe, f->excesses, index);
        if (start > excess) {
            bit = find_fall(rax_probe_word(probe, f->bits, index), 0, start - excess);
        }
    }
    return bit < 64 ? 64 * index + bit : rax_probe_reject(probe, f->minima, index, wrong_minimum);
}

static void verify_level_above(rax_probe *probe, const rax_parentheses *f, level row) {
    const level above = level_above(row);
    for (uint32_t group = 0; group < above.count; group++) {
        uint32_t least = UINT8_MAX;
        for (uint32_t i = group * RAX_MINIMA_FANOUT;
             i / RAX_MINIMA_FANOUT == group && i < row.count; i++) {
            const uint32_t entry = rax_probe_u8(probe, f->minima, row.first + i);
            least = entry < least ? entry : least;
        }
        if (rax_probe_u8(probe, f->minima, above.first + group) != least) {
            rax_probe_reject(probe, f->minima, above.first + group, wrong_minimum);
        }
    }
}

void rax_parentheses_verify(rax_probe *probe, const rax_parentheses *f) {
    int64_t excess = 0;
    rax_probe_padding(probe, f->bits, f->size);
    for (uint32_t index = 0; index < f->words; index++) {
        if (rax_probe_u8(probe, f->excesses, index) != excess) {
            rax_probe_reject(probe, f->excesses, index, wrong_excess);
        }
        const uint64_t word = rax_probe_word(probe, f->bits, index);
        int64_t least = UINT8_MAX;
        for (unsigned bit = 0; bit < 64 && 64 * index + bit < f->size; bit++) {
            excess += word >> bit & 1 ? 1 : -1;
            least = excess < least ? excess : least;
        }
        if (rax_probe_u8(probe, f->minima, index) != least) {
            rax_probe_reject(probe, f->minima, index, wrong_minimum);
        }
    }
    for (level row = {0, f->words}; !is_top(row); row = level_above(row)) {
        verify_level_above(probe, f, row);
    }
}
