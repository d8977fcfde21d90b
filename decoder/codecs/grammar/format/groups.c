#include "groups.h"

#include "base/bytes.h"
#include "common/cpu.h"

/* A sound one has a small number and two that are below 2^28. */
#define DESCRIPTOR_MAX (1 + 2 * 4)
#define WORD_BITS 56U
#define WORDS_AT_ONCE 64U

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
    uint8_t scratch[RAX_GROUPS_MAX * DESCRIPTOR_MAX];
    const uint8_t *start;
    RAX_TRY(rax_chunk_view(chunk, 0, size, scratch, &start, error));
    rax_cursor cursor = {start, start + size};
    rax_group *added = groups->list + groups->count;
    for (uint32_t i = 0; i < layout->group_count; i++) {
        if (!take_descriptor(&cursor, RAX_FIRST_NODE + nodes, &added[i])) {
            return rax_bad_payload(chunk, (size_t)(cursor.at - start),
                                   "group descriptor is out of range", error);
        }
    }
    uint32_t offset = (uint32_t)(cursor.at - start);
    uint32_t ranks = groups->ranks;
    for (uint32_t i = 0; i < layout->group_count; i++) {
        added[i].first_rank = ranks;
        added[i].chunk = chunk->number;
        added[i].members = offset;
        ranks += 1U << added[i].log;
        offset += rax_group_size(&added[i]);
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

/* Lists where `count` set bits of the high array are, from the one after the first `skip`. */
RAX_INLINE rax_status find_high_bits(const rax_group *group, const rax_chunk *chunk, arrays a,
                                     uint32_t skip, uint32_t count, uint32_t *found,
                                     rax_error *error) {
    uint8_t scratch[WORDS_AT_ONCE * WORD_BITS / 8 + 8];
    for (uint32_t start = a.high; start < a.end; start += WORDS_AT_ONCE * WORD_BITS) {
        const uint32_t end = rax_min32(start + WORDS_AT_ONCE * WORD_BITS, a.end);
        const uint8_t *bytes;
        RAX_TRY(rax_chunk_view(chunk, group->members + start / 8, (end - start) / 8 + 8, scratch,
                               &bytes, error));
        for (uint32_t bit = start; bit < end; bit += WORD_BITS) {
            uint64_t word = rax_low_bits(rax_peek_bits(bytes, bit - start / 8 * 8),
                                         rax_min32(WORD_BITS, end - bit));
            const uint32_t ones = (uint32_t)__builtin_popcountll(word);
            if (skip >= ones) {
                skip -= ones;
                continue;
            }
            for (; skip > 0; skip--) {
                word &= word - 1;
            }
            for (; word != 0; word &= word - 1) {
                *found++ = bit + (uint32_t)__builtin_ctzll(word);
                if (--count == 0) {
                    return RAX_OK;
                }
            }
        }
    }
    return bad_members(group, chunk, error);
}

RAX_INLINE rax_status unpack_members(const rax_group *group, const rax_chunk *chunk, uint32_t first,
                                     uint32_t count, uint32_t *symbols, rax_error *error) {
    const arrays a = arrays_of(group);
    uint8_t scratch[RAX_MEMBERS_AT_ONCE * 3 + 8];
    const uint8_t *lows;
    const uint32_t low_bit = first * a.width;
    RAX_TRY(rax_chunk_view(chunk, group->members + low_bit / 8, count * a.width / 8 + 8, scratch,
                           &lows, error));
    RAX_TRY(find_high_bits(group, chunk, a, first, count, symbols, error));
    bool inside = true;
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t low = rax_low_bits(rax_peek_bits(lows, low_bit % 8 + i * a.width), a.width);
        const uint32_t step = (symbols[i] - a.high - first - i) << a.width | (uint32_t)low;
        symbols[i] = group->lowest + step;
        inside &= step <= group->span;
    }
    return inside ? RAX_OK : bad_members(group, chunk, error);
}

RAX_TARGET_AVX2 static rax_status unpack_members_avx2(const rax_group *group,
                                                      const rax_chunk *chunk, uint32_t first,
                                                      uint32_t count, uint32_t *symbols,
                                                      rax_error *error) {
    return unpack_members(group, chunk, first, count, symbols, error);
}

rax_status rax_group_some_members(const rax_group *group, const rax_chunk *chunk, uint32_t first,
                                  uint32_t count, uint32_t *symbols, rax_error *error) {
    if (group->log >= 2) {
        return rax_cpu_has_avx2() ? unpack_members_avx2(group, chunk, first, count, symbols, error)
                                  : unpack_members(group, chunk, first, count, symbols, error);
    }
    for (uint32_t i = 0; i < count; i++) {
        symbols[i] = group->lowest + (first + i) * group->span;
    }
    return RAX_OK;
}

uint32_t rax_group_size(const rax_group *group) {
    return (arrays_of(group).end + 7) / 8;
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
