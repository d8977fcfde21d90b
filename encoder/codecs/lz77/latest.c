#include "latest.h"

#include <stdlib.h>

#define FANOUT (1U << RAX_LATEST_FANOUT_LOG)

static uint32_t entry_of(uint32_t place, unsigned level) {
    return place >> RAX_LATEST_FANOUT_LOG * (level + 1);
}

bool rax_latest_init(rax_latest *latest, const uint32_t *values, const uint32_t *places,
                     uint32_t size) {
    *latest = (rax_latest){.values = values, .places = places};
    latest->levels[0] = calloc(size / (FANOUT - 1) + RAX_LATEST_LEVELS, sizeof(uint32_t));
    if (latest->levels[0] == NULL) {
        return false;
    }
    for (unsigned level = 1; level < RAX_LATEST_LEVELS; level++) {
        latest->levels[level] = latest->levels[level - 1] + entry_of(size, level - 1) + 1;
    }
    return true;
}

void rax_latest_release(rax_latest *latest) {
    free(latest->levels[0]);
}

static uint32_t scan(const uint32_t *row, uint32_t first, uint32_t end, uint32_t limit,
                     uint32_t best) {
    for (uint32_t i = first; i < end; i++) {
        const uint32_t value = row[i] < limit ? row[i] : 0;
        best = value > best ? value : best;
    }
    return best;
}

uint32_t rax_latest_below(rax_latest *latest, uint32_t limit, uint32_t first, uint32_t end) {
    for (uint32_t value = latest->visible; value < limit; value++) {
        const uint32_t place = latest->places[value];
        for (unsigned level = 0; level < RAX_LATEST_LEVELS; level++) {
            latest->levels[level][entry_of(place, level)] = value;
        }
    }
    latest->visible = limit;

    const uint32_t *row = latest->values;
    uint32_t best = 0;
    for (unsigned level = 0; level < RAX_LATEST_LEVELS && end - first >= 2 * FANOUT; level++) {
        const uint32_t first_whole = (first + FANOUT - 1) / FANOUT, end_whole = end / FANOUT;
        best = scan(row, first, first_whole * FANOUT, limit, best);
        best = scan(row, end_whole * FANOUT, end, limit, best);
        row = latest->levels[level];
        first = first_whole;
        end = end_whole;
    }
    return scan(row, first, end, limit, best);
}
