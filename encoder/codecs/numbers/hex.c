/* A word after 0x is one number. Any other word must be long enough not to be hexadecimal by
 * chance, and is cut into pieces that have codes of their own, as a UUID is by its hyphens. Such a
 * piece keeps its number of digits, which also stands in its `point` to keep lengths apart. Each
 * group of an IPv6 address is a number too. */
#include "hex.h"

#include "common/minmax.h"

#define BARE_MIN 8U
#define BARE_MAX 128U
#define PREFIXED_MAX 16U
#define PIECE_MAX (RAX_MAGNITUDE_BITS / 4)
#define UUID_GROUPS 5U
#define IPV6_GROUPS 8U

enum { LOWER = 1, UPPER = 2 };

static bool is_alphanumeric(uint8_t byte) {
    return rax_is_digit(byte) || rax_is_letter(byte);
}

/* The length of a word of hexadecimal digits, or 0 for another. Adds its letters' cases. */
static uint32_t measure(const uint8_t *word, unsigned *cases) {
    uint32_t size = 0;
    for (; size <= BARE_MAX && (rax_is_digit(word[size]) || rax_is_hex_letter(word[size]));
         size++) {
        *cases |= word[size] >= 'a' ? LOWER : word[size] >= 'A' ? UPPER : 0;
    }
    return is_alphanumeric(word[size]) ? 0 : size;
}

static rax_numeral piece(const uint8_t *text, uint32_t start, uint32_t size, unsigned cases) {
    uint64_t value = 0;
    for (const uint8_t *at = text + start; at < text + start + size; at++) {
        value = value << 4 | ((*at & 15U) + 9U * (*at >> 6));
    }
    return (rax_numeral){.value = (int64_t)value,
                         .start = start,
                         .end = start + size,
                         .kind = cases == UPPER ? RAX_FORMAT_UPPER_HEX : RAX_FORMAT_HEX,
                         .digits = (uint8_t)size,
                         .point = (uint8_t)size,
                         .has_leading_zero = true};
}

static uint32_t parse_uuid(const uint8_t *text, uint32_t start, rax_numeral *numerals) {
    static const uint8_t sizes[UUID_GROUPS] = {8, 4, 4, 4, 12};
    unsigned cases = 0;
    for (uint32_t group = 0, at = start; group < UUID_GROUPS; at += sizes[group++] + 1U) {
        if ((group != 0 && text[at - 1] != '-') || measure(text + at, &cases) != sizes[group] ||
            cases == (LOWER | UPPER)) {
            return 0;
        }
    }
    for (uint32_t group = 0; group < UUID_GROUPS; start += sizes[group++] + 1U) {
        numerals[group] = piece(text, start, sizes[group], cases);
    }
    return UUID_GROUPS;
}

/* A numeral whose number of digits may vary. */
static rax_numeral whole_number(const uint8_t *text, uint32_t start, uint32_t size,
                                unsigned cases) {
    rax_numeral numeral = piece(text, start, size, cases);
    numeral.point = 0;
    numeral.has_leading_zero = text[start] == '0' && size > 1;
    return numeral;
}

static uint32_t parse_ipv6(const uint8_t *text, uint32_t start, rax_numeral *numerals) {
    uint32_t starts[IPV6_GROUPS], sizes[IPV6_GROUPS], count = 0;
    unsigned cases = 0;
    bool is_shortened = false;
    for (bool more = true; more && count < IPV6_GROUPS; count++) {
        const uint32_t size = measure(text + start, &cases);
        if (size == 0 || size > RAX_IPV6_DIGITS) {
            break;
        }
        starts[count] = start;
        sizes[count] = size;
        more = text[start + size] == ':';
        const bool skips = more && text[start + size + 1] == ':';
        is_shortened |= skips;
        start += size + 1 + skips;
    }
    if ((count < IPV6_GROUPS && !is_shortened) || cases == (LOWER | UPPER)) {
        return 0;
    }
    for (uint32_t group = 0; group < count; group++) {
        numerals[group] = whole_number(text, starts[group], sizes[group], cases);
    }
    return count;
}

static uint32_t parse_prefixed(const uint8_t *text, uint32_t start, rax_numeral *numeral) {
    unsigned cases = 0;
    const uint32_t size = measure(text + start, &cases);
    if (size == 0 || size > PREFIXED_MAX || cases == (LOWER | UPPER)) {
        return 0;
    }
    *numeral = whole_number(text, start, size, cases);
    return 1;
}

uint32_t rax_parse_hex(const uint8_t *text, uint32_t floor, uint32_t start, rax_numeral *numerals) {
    if (text[start] == '0' && text[start + 1] == 'x') {
        return parse_prefixed(text, start + 2, numerals);
    }
    while (start > floor && rax_is_hex_letter(text[start - 1])) {
        start--;
    }
    unsigned cases = 0;
    const uint32_t size = is_alphanumeric(*(text + start - 1)) ? 0 : measure(text + start, &cases);
    if (size == RAX_IPV6_DIGITS) {
        return parse_ipv6(text, start, numerals);
    }
    uint32_t count = size == BARE_MIN ? parse_uuid(text, start, numerals) : 0;
    if (count != 0 || size < BARE_MIN || size > BARE_MAX || (cases != LOWER && cases != UPPER)) {
        return count;
    }
    for (uint32_t done = 0; done < size; done += PIECE_MAX) {
        numerals[count++] = piece(text, start + done, rax_min32(size - done, PIECE_MAX), cases);
    }
    return count;
}
