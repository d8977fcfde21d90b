#include "matching.h"

#define CELL (1U << RAX_CELL_LOG)
#define SOURCES_LOG_MIN 10U

static size_t cells_before(uint32_t offset) {
    return ((size_t)offset + CELL - 1) >> RAX_CELL_LOG;
}

bool rax_depths_extend(rax_depths *depths, const rax_window *window) {
    const size_t known = cells_before(window->start);
    const size_t count = cells_before(window->end);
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
    const uint8_t depth =
        deepest(cells, source, source + rax_min32(copy.length, copy.distance)) + 1;
    const size_t end = cells_before(copy.offset + copy.length);
    for (size_t cell = copy.offset >> RAX_CELL_LOG; cell < end; cell++) {
        cells[cell] = cells[cell] > depth ? cells[cell] : depth;
    }
}

/* How far the two texts agree, up to `limit`. */
static uint32_t common_prefix(const uint8_t *a, const uint8_t *b, uint32_t limit) {
    uint32_t length = 0;
    for (; length + 8 <= limit; length += 8) {
        const uint64_t difference = rax_word_at(a + length) ^ rax_word_at(b + length);
        if (difference != 0) {
            return length + (uint32_t)__builtin_ctzll(difference) / 8;
        }
    }
    while (length < limit && a[length] == b[length]) {
        length++;
    }
    return length;
}

rax_copy rax_longest_copy(const uint8_t *text, const rax_depths *depths, uint32_t offset,
                          uint32_t distance, uint32_t low, uint32_t high, uint32_t depth) {
    const uint8_t *cells = depths->cells.data;
    /* Cell by cell, so that the work is no more than the length of the result. */
    uint32_t end = offset;
    while (end < high && (end - distance >= offset || cells[(end - distance) / CELL] < depth)) {
        const uint32_t step = rax_min32(CELL - (end - distance) % CELL, high - end);
        const uint32_t same = common_prefix(text + end, text + end - distance, step);
        end += same;
        if (same < step) {
            break;
        }
    }
    uint32_t start = offset;
    low = rax_max32(low, distance);
    while (end > offset && start > low && text[start - 1] == text[start - 1 - distance] &&
           cells[(start - 1 - distance) / CELL] < depth) {
        start--;
    }
    return (rax_copy){start, end - start, distance};
}

bool rax_sources_extend(rax_sources *sources, const rax_window *window, uint32_t wanted,
                        unsigned max_log) {
    const unsigned log = rax_min32(rax_max32(rax_bit_width(wanted), SOURCES_LOG_MIN), max_log);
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
