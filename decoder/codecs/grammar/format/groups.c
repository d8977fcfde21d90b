#include "groups.h"

#include "base/bytes.h"
#include "base/word.h"

#define DESCRIPTOR_MAX (1 + 2 * RAX_VARINT_MAX)
#define WORD_BITS 56U

/* Where a group's two bit arrays lie. Groups of one or two members have none. */
typedef struct arrays {
    uint32_t width;     /* Of the low parts. */
    uint32_t high, end; /* In bits from the low parts' start. */
} arrays;

static arrays arrays_of(const rax_group *group) {
    if (group->log < 2) {
        return (arrays){0};
    }
    const uint32_t gap = group->span >> group->log >> 1;
    const uint32_t width = gap == 0 ? 0 : 32 - (uint32_t)__builtin_clz(gap);
    const uint32_t high = width << group->log;
    return (arrays){width, high, high + (1U << group->log) + (group->span >> width)};
}

void rax_groups_reset(rax_groups *groups) {
    groups->list[0] = (rax_group){.log = 8, .span = 255};
    groups->count = 1;
    groups->ranks = RAX_FIRST_NODE;
}

static bool take_descriptor(rax_cursor *cursor, uint32_t symbols, rax_group *group) {
    uint64_t log;
    uint64_t lowest;
    uint64_t span = 0;
    if (!rax_take_varint(cursor, &log) || log > RAX_GROUP_LOG_MAX ||
        !rax_take_varint(cursor, &lowest) || (log != 0 && !rax_take_varint(cursor, &span)) ||
        lowest + span >= symbols || span + 1 < 1U << log) {
        return false;
    }
    *group = (rax_group){.log = (uint32_t)log, .lowest = (uint32_t)lowest, .span = (uint32_t)span};
    return true;
}

rax_status rax_groups_add(rax_groups *groups, const rax_chunk *chunk, const rax_layout *layout,
                          uint32_t nodes, rax_error *error) {
    if (layout->group_count == 0) {
        return RAX_OK;
    }
    if (layout->group_count > RAX_GROUPS_MAX - groups->count) {
        return rax_bad_payload(chunk, 0, "too many groups", error);
    }
    const uint32_t size = rax_min32(layout->group_count * DESCRIPTOR_MAX, layout->rules);
    RAX_TRY(rax_chunk_need(chunk, 0, size, error));
    rax_cursor cursor = {chunk->payload, chunk->payload + size};
    rax_group *added = groups->list + groups->count;
    for (uint32_t i = 0; i < layout->group_count; i++) {
        if (!take_descriptor(&cursor, RAX_FIRST_NODE + nodes, &added[i])) {
            return rax_bad_payload(chunk, (size_t)(cursor.at - chunk->payload),
                                   "group descriptor is out of range", error);
        }
    }
    uint32_t offset = (uint32_t)(cursor.at - chunk->payload);
    uint32_t ranks = groups->ranks;
    for (uint32_t i = 0; i < layout->group_count; i++) {
        added[i].first_rank = ranks;
        added[i].chunk = chunk->number;
        added[i].members = offset;
        ranks += 1U << added[i].log;
        offset += (arrays_of(&added[i]).end + 7) / 8;
    }
    if (offset != layout->rules) {
        return rax_bad_payload(chunk, 0, "groups do not fill their space", error);
    }
    if (ranks > RAX_RANKS_MAX) {
        return rax_bad_payload(chunk, 0, "too many hot symbols", error);
    }
    groups->count += layout->group_count;
    groups->ranks = ranks;
    return RAX_OK;
}

/* The bits of the high array from `bit` on. */
static uint64_t high_word(const uint8_t *bits, arrays a, uint32_t bit) {
    return rax_low_bits(rax_peek_bits(bits, bit), rax_min32(WORD_BITS, a.end - bit));
}

/* A member's distance from the lowest, given where its set bit is. */
static uint32_t member_step(const uint8_t *bits, arrays a, uint32_t index, uint32_t bit) {
    const uint64_t low = rax_low_bits(rax_peek_bits(bits, (uint64_t)index * a.width), a.width);
    return (bit - a.high - index) << a.width | (uint32_t)low;
}

static rax_status bad_members(const rax_group *group, const rax_chunk *chunk, rax_error *error) {
    return rax_bad_payload(chunk, group->members, "group members are out of order or range", error);
}

rax_status rax_group_member(const rax_group *group, const rax_chunk *chunk, uint32_t index,
                            uint32_t *symbol, rax_error *error) {
    if (group->log < 2) {
        *symbol = group->lowest + index * group->span;
        return RAX_OK;
    }
    const arrays a = arrays_of(group);
    const uint8_t *bits = chunk->payload + group->members;
    RAX_TRY(rax_chunk_need(chunk, group->members + index * a.width / 8, 8, error));
    RAX_TRY(rax_chunk_need(chunk, group->members + a.high / 8, a.end / 8 - a.high / 8 + 8, error));
    uint32_t skip = index;
    for (uint32_t bit = a.high; bit < a.end; bit += WORD_BITS) {
        const uint64_t word = high_word(bits, a, bit);
        const uint32_t ones = rax_word_ones(word);
        if (skip >= ones) {
            skip -= ones;
            continue;
        }
        const uint32_t step = member_step(bits, a, index, bit + rax_word_select(word, skip));
        *symbol = group->lowest + step;
        return step <= group->span ? RAX_OK : bad_members(group, chunk, error);
    }
    return bad_members(group, chunk, error);
}

rax_status rax_group_members(const rax_group *group, const rax_chunk *chunk, uint32_t *symbols,
                             rax_error *error) {
    const uint32_t size = 1U << group->log;
    if (group->log < 2) {
        symbols[0] = group->lowest;
        symbols[size - 1] = group->lowest + group->span;
        return RAX_OK;
    }
    const arrays a = arrays_of(group);
    const uint8_t *bits = chunk->payload + group->members;
    uint32_t index = 0;
    for (uint32_t bit = a.high; bit < a.end; bit += WORD_BITS) {
        for (uint64_t word = high_word(bits, a, bit); word != 0; word &= word - 1, index++) {
            if (index == size) {
                return bad_members(group, chunk, error);
            }
            symbols[index] =
                group->lowest + member_step(bits, a, index, bit + (uint32_t)__builtin_ctzll(word));
            if (index == 0 ? symbols[0] != group->lowest : symbols[index] <= symbols[index - 1]) {
                return bad_members(group, chunk, error);
            }
        }
    }
    const bool whole = index == size && symbols[size - 1] == group->lowest + group->span;
    return whole ? RAX_OK : bad_members(group, chunk, error);
}
