#include "fixed_width.h"

#include <stdlib.h>

/* The codes of OPEN, BACK, COPY and the group of the bytes. */
#define OTHERS (RAX_TOKEN_HOT + 1)
#define CODE_SPACE (1U << RAX_TOKEN_CODE_BITS)

/* Lists the symbols that are in no group of the fixed size, and ends the epoch. */
static uint32_t list_ungrouped(rax_hot_set *hot, rax_hot_candidate *list) {
    rax_symbol_use *uses = hot->uses.data;
    const uint32_t *used = hot->used.data;
    uint32_t count = 0;
    for (uint32_t i = 0; i < hot->used_count; i++) {
        rax_symbol_use *use = &uses[used[i]];
        if (use->place == RAX_NOT_HOT || use->place < RAX_FIRST_NODE) {
            list[count++] = (rax_hot_candidate){use->count, used[i], 0, use->place};
        }
        use->count = use->back_cost = 0;
    }
    hot->used_count = 0;
    return count;
}

_Static_assert(RAX_GROUPS_MAX << RAX_FIXED_GROUP_LOG <= RAX_RANKS_MAX, "the groups run out first");

/* Fills the last group with the latest other symbols, if its members are too frequent to wait for
 * more. Returns the new count. */
static uint32_t pad_fixed_group(rax_hot_set *hot, rax_hot_candidate *list, uint32_t count) {
    rax_symbol_use *uses = hot->uses.data;
    const uint32_t first = count / RAX_FIXED_GROUP * RAX_FIXED_GROUP;
    uint32_t leaves = 0;
    for (uint32_t i = first; i < count; i++) {
        leaves += list[i].count;
    }
    if (leaves <= hot->epoch_tokens / 128 || hot->symbols < RAX_FIXED_GROUP) {
        return count;
    }
    qsort(list + first, count - first, sizeof *list, rax_by_symbol);
    uint32_t padded = count;
    for (uint32_t symbol = hot->symbols - 1, member = count; padded % RAX_FIXED_GROUP != 0;
         symbol--) {
        if (member > first && list[member - 1].symbol == symbol) {
            member--;
        } else {
            list[padded++] = (rax_hot_candidate){0, symbol, 0, uses[symbol].place};
        }
    }
    return padded;
}

uint32_t rax_plan_fixed_groups(rax_hot_set *hot, rax_hot_candidate *list) {
    uint32_t count = list_ungrouped(hot, list);
    qsort(list, count, sizeof *list, rax_by_count);
    count = pad_fixed_group(hot, list, count);
    const uint32_t groups = rax_min32(count / RAX_FIXED_GROUP, RAX_GROUPS_MAX - hot->groups);
    memset(hot->group_logs + hot->groups, RAX_FIXED_GROUP_LOG, groups);
    return groups;
}

/* The code that gains most from a bit less, for the room that this takes. OTHERS if none fits. */
static uint32_t best_to_shorten(const uint32_t *counts, const uint8_t *lengths, uint32_t room) {
    uint32_t best = OTHERS;
    for (uint32_t code = 0; code < OTHERS; code++) {
        if (lengths[code] > 1 && CODE_SPACE >> lengths[code] <= room &&
            (best == OTHERS || (uint64_t)counts[code] << lengths[code] > (uint64_t)counts[best]
                                                                             << lengths[best])) {
            best = code;
        }
    }
    return best;
}

bool rax_fixed_width_lengths(const uint32_t *counts, uint32_t groups, uint8_t *result) {
    const uint32_t fixed_groups = groups - 1;
    unsigned length = 1;
    while (fixed_groups * (CODE_SPACE >> length) + OTHERS > CODE_SPACE) {
        length++;
    }
    uint8_t lengths[RAX_TOKEN_CODES] = {0};
    memset(lengths, RAX_TOKEN_CODE_BITS, OTHERS);
    memset(lengths + OTHERS, (int)length, fixed_groups);
    for (uint32_t room = CODE_SPACE - fixed_groups * (CODE_SPACE >> length) - OTHERS; room > 0;) {
        const uint32_t code = best_to_shorten(counts, lengths, room);
        if (code == OTHERS) {
            return false;
        }
        room -= CODE_SPACE >> lengths[code]--;
    }
    memcpy(result, lengths, sizeof lengths);
    return true;
}
