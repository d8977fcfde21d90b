/* Each limit is the least of a few lines. A short text makes many rules for its size, and a long
 * one finds most of its strings in the dictionary. */
#include "limits.h"

#include "base/buffer.h"
#include "common/minmax.h"
#include "tuning.h"

#include <rax/encode.h>
#include <rax_grammar.h>

#define K 1024U
#define ENTRIES_MAX (4096 * K)
#define SPELT_PER_ENTRY 12U
#define BUCKET_LOG_MAX 20U
#define OPENING_BUCKET_LOG 13U /* The next takes a huge page. */

_Static_assert(2 * ENTRIES_MAX <= RAX_GRAMMAR_NODES_MAX, "the format allows so many symbols");

/* From level 7 a slice may be a whole chunk, and not half. A segment's first slices are short. */
static uint32_t pair_limit(uint32_t level, uint32_t size, uint32_t end) {
    const uint32_t rounded = 1U << rax_bit_width(rax_max32(size, 2 * K) - 1);
    if (end <= RAX_GRAMMAR_OPENING) {
        return rax_min32(rounded, 128 * K);
    }
    return rax_max32(rax_min32(2 * rounded, 256 * K), rounded / (level < 7 ? 4 : 2));
}

static uint32_t entry_limit(uint32_t level, uint32_t end) {
    const uint32_t text_per_entry = level <= 2 ? 512 : level <= RAX_LEVEL_DEFAULT ? 128 : 64;
    return rax_min32(rax_min32(K + end / 2, 16 * K + end / 8),
                     rax_min32(256 * K + end / text_per_entry, ENTRIES_MAX));
}

rax_table_limits rax_choose_limits(uint32_t level, uint32_t size, uint32_t end) {
    const uint32_t new_rules =
        rax_min32(size / 2 + 1, 12 * K + size / 32 + rax_min32(end / 256, 32 * K));
    const uint32_t entries = entry_limit(level, end);
    return (rax_table_limits){
        .pairs = pair_limit(level, size, end),
        .new_rules = new_rules,
        .rules = rax_min32(size + 1, new_rules + 64 * K + size / 32),
        .copies = rax_min32(size / 2 + 1, 64 * K + size / 16),
        .candidates = rax_min32(2 * entries, 2 * RAX_RANKS_MAX),
        .entries = entries,
        .spelt = SPELT_PER_ENTRY * entries,
        .bucket_log = rax_min32(rax_bit_width(entries) - 2,
                                end <= RAX_GRAMMAR_OPENING ? OPENING_BUCKET_LOG : BUCKET_LOG_MAX),
        .symbols = 2 * entries,
    };
}
