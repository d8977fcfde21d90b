#include "fixed_width.h"

_Static_assert(RAX_TOKEN_CODE_BITS + RAX_GROUP_LOG_MAX + 7 <= 32,
               "a HOT token is within four bytes");

rax_fixed_run rax_find_fixed_run(const rax_code_tables *tables, const rax_groups *groups,
                                 rax_zones zones, const rax_layout *layout) {
    /* The first index that has a code is that code, reversed. */
    uint16_t bits[RAX_TOKEN_CODES] = {0};
    uint16_t index_of[RAX_TOKEN_CODES] = {0};
    for (uint32_t index = 1U << RAX_TOKEN_CODE_BITS; index-- > 0;) {
        const uint32_t entry = tables->tokens[index];
        bits[entry >> RAX_ENTRY_SHIFT] = (uint16_t)rax_entry_bits(entry);
        index_of[entry >> RAX_ENTRY_SHIFT] = (uint16_t)index;
    }
    const uint16_t *group_bits = bits + RAX_TOKEN_HOT;
    uint32_t last = groups->count - 1;
    while (last > 0 && group_bits[last] == 0) {
        last--;
    }
    uint32_t first = last;
    while (first > 0 && group_bits[first - 1] == group_bits[last] &&
           groups->list[first - 1].log == groups->list[last].log) {
        first--;
    }
    const uint32_t count = last - first + 1;
    const uint32_t code_bits = group_bits[last] - groups->list[last].log;
    /* Most tokens are likely to be its own if it has many of the codes, and the mean size fits. */
    const uint32_t mean = rax_layout_bits(layout) / layout->token_count;
    if (group_bits[last] == 0 || 5 * count < 2U << code_bits || mean + 1 - group_bits[last] > 2) {
        return (rax_fixed_run){0};
    }
    return (rax_fixed_run){count, group_bits[last], code_bits,
                           rax_reverse_code(index_of[RAX_TOKEN_HOT + first], code_bits),
                           rax_rank_place(zones, &groups->list[first], 0)};
}
