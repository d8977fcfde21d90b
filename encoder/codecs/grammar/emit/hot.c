/* Choosing the hot symbols.
 *
 * A leaf can name any node by its distance back, for a code and about log2(distance) raw bits. That
 * is too much for a frequent node, but a prefix code over millions of nodes would be slow to decode
 * and large to store. So frequent symbols are listed in groups. A group has 2^g members of similar
 * frequency and one code, and a leaf names a member by that code and g raw bits. A symbol in a
 * group is called hot, and its place there is its rank.
 *
 * A group lasts, unchanged, to the end of its segment, so a chunk pays only for the groups that it
 * adds. A symbol that grows more frequent is listed again in a new group, and its old rank lies
 * unused.
 *
 * Uses are counted over an epoch: a run of chunks with at least 50,000 tokens, or fewer at the
 * start of a segment. At its end, what each symbol cost is compared with what it would ideally
 * cost, which is log2(tokens / count) bits a use. Those that would save at least `hot_gain` are
 * sorted by count, and cut into groups. A group doubles while its last member is at least half as
 * frequent as its first:
 *
 *     counts   900 800 | 300 280 200 160 | 40
 *     groups   g = 1     g = 2             left out: it saves less than a group costs
 *
 * A segment may have only 406 groups, so the number allowed grows with the share of the segment
 * that has gone by. If an epoch would need more, "half" becomes a quarter, and so on down to a
 * sixteenth.
 *
 * The groups are written in the chunk that ends the epoch, and it uses them at once. If that chunk
 * is written plain after all, rax_hot_undo takes them back. Level 1 chooses its groups in another
 * way: see fixed_width/symbols.c. */
#include "hot.h"

#include "common/cpu.h"

#include <stdlib.h>

#define BACK_CODE_COST (9 * RAX_BIT / 2)
#define GROUP_COST (32 * RAX_BIT) /* Its descriptor and its code length. */
#define EPOCH_TOKENS 50000U
#define FIRST_GROUPS 64U
#define SEGMENT_CHUNKS 4096U
#define COST_MAX (64 * RAX_BIT)

typedef struct hot_candidate {
    uint32_t count, symbol;
    uint32_t gain; /* What a rank of its own would have saved in this epoch. */
    uint32_t old_place;
} hot_candidate;

/* For qsort. The most frequent come first. */
static int by_count(const void *left, const void *right) {
    const hot_candidate *a = left;
    const hot_candidate *b = right;
    if (a->count != b->count) {
        return a->count > b->count ? -1 : 1;
    }
    return (a->symbol > b->symbol) - (a->symbol < b->symbol);
}

static int by_symbol(const void *left, const void *right) {
    const uint32_t a = *(const uint32_t *)left;
    const uint32_t b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

bool rax_hot_reset(rax_hot_set *hot) {
    rax_symbol_use *uses = rax_table_grow(&hot->uses, RAX_FIRST_NODE * sizeof *uses, 0);
    if (uses == NULL) {
        return false;
    }
    for (uint32_t byte = 0; byte < RAX_FIRST_NODE; byte++) {
        uses[byte] = (rax_symbol_use){.place = byte};
    }
    hot->symbols = hot->ranks = RAX_FIRST_NODE;
    hot->groups = 1;
    hot->group_logs[0] = 8;
    hot->used_count = hot->epoch_tokens = hot->tokens = hot->chunks = 0;
    return true;
}

void rax_hot_release(rax_hot_set *hot) {
    rax_table_release(&hot->uses);
    rax_table_release(&hot->used);
    rax_table_release(&hot->candidates);
}

static bool count_leaves(rax_hot_set *hot, const rax_phrases *tree) {
    const rax_piece *pieces = tree->pieces.data;
    const uint32_t count = tree->piece_count;
    const size_t max_symbols = (size_t)hot->symbols + tree->node_count;
    rax_symbol_use *uses =
        rax_table_grow(&hot->uses, max_symbols * sizeof *uses, hot->symbols * sizeof *uses);
    uint32_t *used = rax_table_grow(&hot->used, (max_symbols + 1) * sizeof *used,
                                    hot->used_count * sizeof *used);
    if (uses == NULL || used == NULL) {
        return false;
    }
    uint32_t symbols = hot->symbols;
    uint32_t used_count = hot->used_count;
    for (size_t symbol = symbols; symbol < max_symbols; symbol++) {
        uses[symbol] = (rax_symbol_use){.place = RAX_NOT_HOT};
    }
    for (uint32_t i = 0; i < count; i++) {
        if (RAX_UNLIKELY(pieces[i].kind != RAX_PIECE_SYMBOL)) {
            symbols += rax_piece_nodes(pieces[i]);
            continue;
        }
        __builtin_prefetch(&uses[rax_min32(pieces[i + RAX_LOOK_AHEAD].value, symbols)]);
        const uint32_t symbol = pieces[i].value;
        RAX_ASSERT(symbol < symbols);
        rax_symbol_use *use = &uses[symbol];
        used[used_count] = symbol;
        used_count += use->count++ == 0;
        use->back_cost += rax_log_cost(symbols - symbol) + BACK_CODE_COST;
    }
    hot->symbols = symbols;
    hot->used_count = used_count;
    return true;
}

/* What a leaf of each group has cost in this epoch. */
static void group_costs(const rax_hot_set *hot, uint32_t *costs) {
    const rax_symbol_use *uses = hot->uses.data;
    const uint32_t *used = hot->used.data;
    memset(costs, 0, hot->groups * sizeof *costs);
    for (uint32_t i = 0; i < hot->used_count; i++) {
        if (uses[used[i]].place != RAX_NOT_HOT) {
            costs[uses[used[i]].place >> RAX_GROUP_LOG_MAX] += uses[used[i]].count;
        }
    }
    const uint32_t all = rax_log_cost(hot->epoch_tokens);
    for (uint32_t group = 0; group < hot->groups; group++) {
        const uint32_t code = all - rax_log_cost(rax_max32(costs[group], 1));
        costs[group] = code + hot->group_logs[group] * RAX_BIT;
    }
}

/* Lists the symbols that a rank of their own would make cheaper, and ends the epoch. */
static uint32_t list_candidates(rax_hot_set *hot, uint32_t min_gain, hot_candidate *list,
                                uint32_t most) {
    rax_symbol_use *uses = hot->uses.data;
    const uint32_t *used = hot->used.data;
    uint32_t costs[RAX_GROUPS_MAX];
    group_costs(hot, costs);
    const uint32_t all = rax_log_cost(hot->epoch_tokens);
    uint32_t count = 0;
    for (uint32_t i = 0; i < hot->used_count; i++) {
        rax_symbol_use *use = &uses[used[i]];
        uint32_t now = used[i] < RAX_FIRST_NODE ? use->count * COST_MAX : use->back_cost;
        if (use->place != RAX_NOT_HOT) {
            /* A symbol that leaves a group makes the others in it dearer. */
            now = rax_min32(now, use->count * costs[use->place >> RAX_GROUP_LOG_MAX]);
            now -= use->place < RAX_FIRST_NODE ? 0 : rax_min32(now, use->count * RAX_BIT);
        }
        const uint32_t then = use->count * (all - rax_log_cost(use->count) + 1);
        if (use->count > 1 && now >= then + min_gain && count < most) {
            list[count++] = (hot_candidate){use->count, used[i], now - then, use->place};
        }
        use->count = use->back_cost = 0;
    }
    hot->used_count = 0;
    return count;
}

/* Doubles a group while its members stay within `spread` of each other, or while it is too rare for
 * a code of its own. */
static unsigned group_log(const hot_candidate *list, uint32_t count, uint32_t tokens,
                          uint32_t spread) {
    unsigned log = 0;
    while (log < RAX_GROUP_LOG_MAX && 2U << log <= count) {
        const bool alike = (uint64_t)list[(2U << log) - 1].count * spread >= list[0].count;
        const bool rare = ((uint64_t)list[(1U << log) / 2].count << log) * 512 < tokens;
        if (!alike && !rare) {
            break;
        }
        log++;
    }
    return log;
}

/* Cuts the sorted list into at most `allowed` groups, and returns how many. */
static uint32_t cut_groups(const rax_hot_set *hot, const hot_candidate *list, uint32_t count,
                           uint32_t allowed, uint8_t *logs) {
    for (uint32_t spread = 2;; spread *= 2) {
        uint32_t groups = 0;
        uint32_t at = 0;
        while (at < count) {
            const unsigned log = group_log(list + at, count - at, hot->epoch_tokens, spread);
            uint64_t gain = 0;
            for (uint32_t i = 0; i < 1U << log; i++) {
                gain += list[at + i].gain;
            }
            /* Every code also takes a little room from all the others. */
            const bool is_tail = 2U << log > count - at;
            if (is_tail && gain < GROUP_COST + (8 * RAX_BIT << log) + hot->epoch_tokens / 64) {
                return groups;
            }
            if (groups == allowed) {
                break;
            }
            logs[groups++] = (uint8_t)log;
            at += 1U << log;
        }
        if (at == count || spread == 16) {
            return groups;
        }
    }
}

/* The list of the epoch's symbols is empty by now, and has room for the members. */
static void add_groups(rax_hot_set *hot, const hot_candidate *list, uint32_t count,
                       rax_buffer *out) {
    rax_symbol_use *uses = hot->uses.data;
    const uint8_t *logs = hot->group_logs + hot->groups;
    uint32_t *members = hot->used.data;
    for (uint32_t group = 0; group < count; group++) {
        const uint32_t size = 1U << logs[group];
        for (uint32_t i = 0; i < size; i++) {
            members[i] = list++->symbol;
        }
        qsort(members, size, sizeof *members, by_symbol);
        for (uint32_t i = 0; i < size; i++) {
            uses[*members++].place = (hot->groups + group) << RAX_GROUP_LOG_MAX | i;
        }
        hot->ranks += size;
    }
    rax_write_groups(hot->used.data, logs, count, out);
    hot->groups += count;
    RAX_ASSERT(hot->groups <= RAX_GROUPS_MAX && hot->ranks <= RAX_RANKS_MAX);
}

/* Ends the epoch. Lists the members of the new groups and sets the groups' sizes, and returns how
 * many groups there are. */
static uint32_t plan_groups(rax_hot_set *hot, const rax_tuning *tuning, uint32_t progress,
                            hot_candidate *list, uint32_t most) {
    const uint32_t count = list_candidates(hot, tuning->hot_gain * RAX_BIT, list, most);
    qsort(list, count, sizeof *list, by_count);

    progress = rax_min32(rax_max32(progress, hot->chunks * 256 / SEGMENT_CHUNKS), 256);
    const uint32_t group_limit = rax_min32(FIRST_GROUPS + 2 * rax_min32(hot->chunks, 32) +
                                               (RAX_GROUPS_MAX - FIRST_GROUPS) * progress / 256,
                                           RAX_GROUPS_MAX);
    return cut_groups(hot, list, rax_min32(count, RAX_RANKS_MAX - hot->ranks),
                      group_limit - rax_min32(group_limit, hot->groups),
                      hot->group_logs + hot->groups);
}

bool rax_hot_update(rax_hot_set *hot, const rax_phrases *tree, const rax_tuning *tuning,
                    uint32_t progress, rax_buffer *out) {
    if (!count_leaves(hot, tree)) {
        return false;
    }
    hot->old_groups = hot->groups;
    hot->old_ranks = hot->ranks;
    hot->chunks++;
    hot->tokens += tree->piece_count;
    hot->epoch_tokens += tree->piece_count;
    if (hot->epoch_tokens < rax_min32(EPOCH_TOKENS, hot->tokens / 2)) {
        return true;
    }
    const uint32_t most = rax_min32(hot->used_count, tree->limits.candidates);
    hot_candidate *list = rax_table_grow(&hot->candidates, most * sizeof *list, 0);
    if (list == NULL) {
        return false;
    }
    add_groups(hot, list, plan_groups(hot, tuning, progress, list, most), out);
    hot->epoch_tokens = 0;
    return true;
}

void rax_hot_undo(rax_hot_set *hot, const rax_phrases *tree) {
    rax_symbol_use *uses = hot->uses.data;
    const hot_candidate *list = hot->candidates.data;
    for (uint32_t i = 0; i < hot->ranks - hot->old_ranks; i++) {
        uses[list[i].symbol].place = list[i].old_place;
    }
    hot->groups = hot->old_groups;
    hot->ranks = hot->old_ranks;
    hot->symbols -= tree->node_count;
    uint32_t *used = hot->used.data;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < hot->used_count; i++) {
        used[kept] = used[i];
        kept += used[i] < hot->symbols;
    }
    hot->used_count = kept;
}
