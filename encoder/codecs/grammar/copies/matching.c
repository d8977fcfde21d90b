#include "matching.h"

#include "common/cpu.h"

#define CELL (1U << RAX_CELL_LOG)
#define CELL_SLACK 8U /* After the last, so that cells can be loaded as words. */
#define BLOCK 64U     /* The bytes that are compared at once. */
#define SOURCES_LOG_MIN 10U

_Static_assert(2 * RAX_COPY_DEPTH_MAX <= 128, "too_deep adds to a cell without a carry");

RAX_INLINE uint64_t differing_bytes(const uint8_t *a, const uint8_t *b) {
    return rax_differing_bytes(a, b) | (uint64_t)rax_differing_bytes(a + 32, b + 32) << 32;
}

static size_t cells_before(uint32_t offset) {
    return ((size_t)offset + CELL - 1) >> RAX_CELL_LOG;
}

bool rax_depths_extend(rax_depths *depths, const rax_window *window) {
    const size_t known = cells_before(window->start);
    const size_t count = cells_before(window->end) + CELL_SLACK;
    uint8_t *cells = rax_table_grow(&depths->cells, count, known);
    if (cells != NULL) {
        memset(cells + known, 0, count - known);
    }
    return cells != NULL;
}

static uint8_t deepest(const uint8_t *cells, uint32_t from, uint32_t to) {
    uint8_t depth = 0;
    for (size_t cell = from >> RAX_CELL_LOG; cell < cells_before(to); cell++) {
        depth = cells[cell] > depth ? cells[cell] : depth;
    }
    return depth;
}

void rax_depths_record(rax_depths *depths, rax_copy copy) {
    if (copy.distance == 0) {
        return;
    }
    /* A copy that overlaps itself is read from its first period, so it adds one level in all. */
    uint8_t *cells = depths->cells.data;
    RAX_ASSERT(copy.distance <= copy.offset);
    const uint32_t source = copy.offset - copy.distance;
    const uint8_t depth = (uint8_t)rax_min32(
        deepest(cells, source, source + rax_min32(copy.length, copy.distance)) + 1U,
        RAX_COPY_DEPTH_MAX);
    const size_t end = cells_before(copy.offset + copy.length);
    for (size_t cell = copy.offset >> RAX_CELL_LOG; cell < end; cell++) {
        cells[cell] = cells[cell] > depth ? cells[cell] : depth;
    }
}

/* How far the two texts agree, up to `limit`, which is at most BLOCK. */
RAX_INLINE uint32_t common_prefix(const uint8_t *a, const uint8_t *b, uint32_t limit) {
    if (limit == BLOCK) {
        const uint64_t differing = differing_bytes(a, b);
        return differing == 0 ? BLOCK : (uint32_t)__builtin_ctzll(differing);
    }
    uint32_t length = 0;
    while (length < limit && a[length] == b[length]) {
        length++;
    }
    return length;
}

/* The same, back from their ends. */
RAX_INLINE uint32_t common_suffix(const uint8_t *a, const uint8_t *b, uint32_t limit) {
    const uint64_t differing = differing_bytes(a - BLOCK, b - BLOCK);
    return rax_min32(BLOCK - rax_bit_width(differing), limit);
}

/* The top bit of a byte for each of 8 cells that a copy may not read. */
RAX_INLINE uint64_t too_deep(const uint8_t *cells, uint32_t depth) {
    const uint64_t ones = UINT64_MAX / 255;
    return (rax_word_at(cells) + (128 - depth) * ones) & 128 * ones;
}

RAX_INLINE uint32_t copy_end(const rax_copy_search *s, uint32_t offset, uint32_t distance) {
    for (uint32_t end = offset;; end += BLOCK) {
        const uint32_t source = end - distance;
        const uint32_t room = s->size - end < BLOCK ? s->size - end : BLOCK;
        uint32_t same =
            rax_min32(common_prefix(s->text + end, s->text + source, room), s->high - end);
        const uint64_t deep = too_deep(s->cells + source / CELL, s->depth);
        if (deep != 0) {
            /* What a copy reads of its own text adds no depth. */
            const uint32_t cell = source / CELL + (uint32_t)__builtin_ctzll(deep) / 8;
            const uint32_t first = rax_max32(cell * CELL, source);
            same = first < offset ? rax_min32(same, first - source) : same;
        }
        if (same < BLOCK) {
            return end + same;
        }
    }
}

RAX_INLINE uint32_t copy_start(const rax_copy_search *s, uint32_t offset, uint32_t distance) {
    const uint32_t low = rax_max32(s->low, distance);
    uint32_t start = offset;
    for (; start - distance >= 8 * CELL; start -= BLOCK) {
        const uint32_t source = start - distance;
        const uint32_t first_cell = (source - 1) / CELL - 7;
        const uint32_t cell =
            first_cell + rax_bit_width(too_deep(s->cells + first_cell, s->depth)) / 8;
        const uint32_t shallow = source - rax_min32(cell * CELL, source);
        const uint32_t same =
            common_suffix(s->text + start, s->text + source, rax_min32(start - low, shallow));
        if (same < BLOCK) {
            return start - same;
        }
    }
    while (start > low && s->text[start - 1] == s->text[start - 1 - distance] &&
           s->cells[(start - 1 - distance) / CELL] < s->depth) {
        start--;
    }
    return start;
}

/* Block by block, so that the work is little more than the length of the result. */
rax_copy rax_longest_copy(const rax_copy_search *search, uint32_t offset, uint32_t distance) {
    RAX_ASSERT(search->low <= offset && offset <= search->high && distance <= offset);
    const uint32_t end = copy_end(search, offset, distance);
    const uint32_t start = end > offset ? copy_start(search, offset, distance) : offset;
    return (rax_copy){start, end - start, distance};
}

unsigned rax_sources_log(uint32_t wanted, unsigned max_log) {
    return rax_min32(rax_max32(rax_bit_width(wanted), SOURCES_LOG_MIN), max_log);
}

bool rax_sources_extend(rax_sources *sources, const rax_window *window, uint32_t wanted,
                        unsigned max_log) {
    const unsigned log = rax_sources_log(wanted, max_log);
    const uint32_t offset_mask = (UINT32_C(1) << rax_bit_width(window->end)) - 1;
    if (window->start == 0) {
        sources->log = log;
        sources->offset_mask = offset_mask;
        return rax_table_zeroed(&sources->slots, sizeof(uint32_t) << log) != NULL;
    }
    if (log <= sources->log && offset_mask == sources->offset_mask) {
        return true;
    }
    /* An entry's new slot depends on bits of the hash that are gone, so it goes to each of them. */
    const unsigned shift = log > sources->log ? log - sources->log : 0;
    const size_t count = (size_t)1 << (sources->log + shift);
    uint32_t *slots =
        rax_table_grow(&sources->slots, count * sizeof *slots, sizeof *slots << sources->log);
    if (slots == NULL) {
        return false;
    }
    const uint32_t kept = ~offset_mask | sources->offset_mask;
    for (size_t slot = count; slot-- > 0;) {
        slots[slot] = slots[slot >> shift] & kept;
    }
    sources->log += shift;
    sources->offset_mask = offset_mask;
    return true;
}
