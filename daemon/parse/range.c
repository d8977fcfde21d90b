#include "parse/range.h"

#include "parse/field.h"

/* Saturates, since a position of any size is well formed. */
static bool take_position(const char **text, uint64_t *value) {
    const char *start = *text;
    for (*value = 0; **text >= '0' && **text <= '9'; ++*text) {
        const unsigned digit = (unsigned)(**text - '0');
        *value = *value > (UINT64_MAX - digit) / 10 ? UINT64_MAX : *value * 10 + digit;
    }
    return *text != start;
}

static bool take_suffix(const char **text, uint64_t size, byte_range *range) {
    uint64_t length;
    if (!take_position(text, &length)) {
        return false;
    }
    *range = (byte_range){length < size ? size - length : 0, size};
    /* The end of an empty text is satisfiable, but Content-Range has no way to say so. */
    return size > 0 || length == 0;
}

static bool take_range(const char **text, uint64_t size, byte_range *range) {
    if (field_take(text, "-")) {
        return take_suffix(text, size, range);
    }
    if (!take_position(text, &range->first) || !field_take(text, "-")) {
        return false;
    }
    uint64_t last;
    if (!take_position(text, &last)) {
        last = UINT64_MAX;
    }
    range->end = last < size ? last + 1 : size;
    return last >= range->first;
}

range_verdict range_parse(const char *field, uint64_t size, range_set *set) {
    set->count = 0;
    if (!field_take(&field, "bytes=") || !field_next_element(&field)) {
        return RANGE_WHOLE;
    }
    uint64_t total = 0;
    do {
        byte_range range;
        if (!take_range(&field, size, &range) || !field_ends_element(&field)) {
            return RANGE_WHOLE;
        }
        if (range.first < range.end) {
            if (set->count == RANGES_MAX || range.end - range.first > size - total) {
                return RANGE_WHOLE;
            }
            total += range.end - range.first;
            set->ranges[set->count++] = range;
        }
    } while (field_next_element(&field));
    return set->count > 0 ? RANGE_PARTIAL : RANGE_UNSATISFIABLE;
}
