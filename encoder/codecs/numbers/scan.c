/* A first pass marks every digit in a bit map, so the second visits only the starts of runs.
 *
 * A numeral is spelt exactly by its value and its form: an optional minus, digits or hh:mm:ss, and
 * an optional fraction; or hexadecimal digits (hex.c). Whatever else has digits in it is opaque,
 * and stays in the skeleton. Lone digits that stand one byte apart, as in "0|1 0|0", are not even
 * listed. */
#include "scan.h"

#include "codecs/grammar/model/phrases.h"
#include "common/cpu.h"
#include "common/minmax.h"
#include "hex.h"

#include <rax_numbers.h>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define WORD_BITS 64U
#define BYTES(value) (UINT64_C(0x0101010101010101) * (value))
/* A slice that is not the last ends after a numeral, if there is one this near its limit. */
#define GAP_KEPT_WHOLE 512U
#define LIMIT_MARGIN 128U
#define UUID_START 8U /* The digits of its first group. */

static const uint64_t powers_of_ten[] = {1,      10,      100,      1000,     10000,
                                         100000, 1000000, 10000000, 100000000};

/* The top bit of each byte that is not a digit. */
static inline uint64_t non_digits(uint64_t bytes) {
    const uint64_t values = bytes ^ BYTES('0');
    return (((values & BYTES(0x7F)) + BYTES(0x76)) | values) & BYTES(0x80);
}

static void mark_digits(const uint8_t *text, uint32_t words, uint64_t *map) {
    for (uint32_t word = 0; word < words; word++) {
        uint64_t bits = 0;
        for (unsigned part = 0; part < WORD_BITS; part += 8, text += 8) {
            bits |= (non_digits(rax_word_at(text)) * UINT64_C(0x0002040810204081)) >> 56 << part;
        }
        map[word] = ~bits;
    }
}

#if defined(__x86_64__)
RAX_TARGET_AVX2 static inline uint64_t digits_avx2(const uint8_t *text) {
    const __m256i bytes = _mm256_loadu_si256((const __m256i *)text);
    const __m256i moved = _mm256_add_epi8(bytes, _mm256_set1_epi8(INT8_MAX - '9'));
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_cmpgt_epi8(moved, _mm256_set1_epi8(INT8_MAX - 10)));
}

RAX_TARGET_AVX2 static void mark_digits_avx2(const uint8_t *text, uint32_t words, uint64_t *map) {
    for (uint32_t word = 0; word < words; word++, text += WORD_BITS) {
        map[word] = digits_avx2(text) | digits_avx2(text + 32) << 32;
    }
}
#else
#define mark_digits_avx2 mark_digits
#endif

/* The bits of map[0], as seen from `shift` places later or earlier. */
static inline uint64_t before(const uint64_t *map, unsigned shift) {
    return map[0] << shift | map[-1] >> (WORD_BITS - shift);
}

static inline uint64_t after(const uint64_t *map, unsigned shift) {
    return map[0] >> shift | map[1] << (WORD_BITS - shift);
}

/* The starts of the runs, less the lone digits that are one of three in a row. */
static inline uint64_t run_starts(const uint64_t *map) {
    const uint64_t starts = map[0] & ~before(map, 1);
    const uint64_t left = before(map, 2) & ~before(map, 3), right = after(map, 2) & ~after(map, 3);
    const uint64_t crowded = (left & (right | (before(map, 4) & ~before(map, 5)))) |
                             (right & after(map, 4) & ~after(map, 5));
    return starts & ~(crowded & ~after(map, 1));
}

/* Appends a run of digits to *value, which wraps if they are too many. Returns its end. */
RAX_INLINE const uint8_t *take_digits(const uint8_t *at, uint64_t *value) {
    for (;;) {
        const uint64_t bytes = rax_word_at(at), others = non_digits(bytes);
        const unsigned count = others == 0 ? 8 : (unsigned)__builtin_ctzll(others) / 8;
        uint64_t digits = (bytes & BYTES(0x0F)) << (32 - 4 * count) << (32 - 4 * count);
        digits = (digits * 10 + (digits >> 8)) & UINT64_C(0x00FF00FF00FF00FF);
        digits = (digits * 100 + (digits >> 16)) & UINT64_C(0x0000FFFF0000FFFF);
        *value = *value * powers_of_ten[count] + (uint32_t)(digits * 10000 + (digits >> 32));
        at += count;
        if (count < 8) {
            return at;
        }
    }
}

/* Whether ":mm:ss" comes next, and no further digit. */
static inline bool has_minutes_and_seconds(const uint8_t *at) {
    return at[0] == ':' && at[3] == ':' && (uint8_t)(at[1] - '0') < 6 && rax_is_digit(at[2]) &&
           (uint8_t)(at[4] - '0') < 6 && rax_is_digit(at[5]) && !rax_is_digit(at[6]);
}

/* Whether "-mm-dd" comes next. A date recurs, and as one numeral it takes a third of the time. */
static inline bool has_month_and_day(const uint8_t *at) {
    return at[0] == '-' && at[3] == '-' && rax_is_digit(at[1]) && rax_is_digit(at[2]) &&
           rax_is_digit(at[4]) && rax_is_digit(at[5]) && !rax_is_digit(at[6]);
}

static inline uint64_t two_digits(const uint8_t *at) {
    return (uint64_t)(at[0] - '0') * 10 + (uint64_t)(at[1] - '0');
}

/* The end of a word of letters, digits and points between digits. */
static const uint8_t *word_end(const uint8_t *at) {
    while (rax_is_digit(*at) || rax_is_letter(*at) || (*at == '.' && rax_is_digit(at[1]))) {
        at++;
    }
    return at;
}

/* Whether a run of digits that ends here is part of a longer word with digits in it. A unit such as
 * "ms" makes none, and nor does the T between a date and a time. */
static inline bool continues(const uint8_t *at) {
    if (!rax_is_letter(*at)) {
        return *at == '.' && rax_is_digit(at[1]);
    }
    if (*at == 'T' && rax_is_digit(at[1]) && at[3] == ':') {
        return false;
    }
    while (rax_is_letter(*at)) {
        at++;
    }
    return rax_is_digit(*at);
}

/* Parses the numerals of the word whose first digit is at `start`, and returns how many they are.
 * The one before ends at `floor`. */
RAX_INLINE uint32_t parse(const uint8_t *text, uint32_t floor, uint32_t start, rax_numeral *n) {
    const uint8_t *first = text + start;
    uint64_t value = 0;
    const uint8_t *at = take_digits(first, &value);
    const size_t digits = (size_t)(at - first);
    if (RAX_UNLIKELY(rax_is_hex_letter(first[-1]) || rax_is_hex_letter(*at) || *at == 'x' ||
                     (digits == UUID_START && *at == '-') ||
                     (digits == RAX_IPV6_DIGITS && *at == ':'))) {
        const uint32_t count = rax_parse_hex(text, floor, start, n);
        if (count != 0) {
            return count;
        }
    }
    size_t all_digits = digits, fraction = 0;
    uint8_t kind = RAX_FORMAT_DECIMAL, point = 0;
    if (digits == 4 && has_month_and_day(at)) {
        kind = RAX_OPAQUE;
        at += 6;
    }
    /* In "2012:13:31:27" the time starts at 13. */
    if (digits <= 2 && has_minutes_and_seconds(at)) {
        kind = RAX_FORMAT_TIME;
        value = (value * 60 + two_digits(at + 1)) * 60 + two_digits(at + 4);
        at += 6;
        all_digits += 4;
    }
    /* In a table a comma parts two numbers, so after a time it must be followed by milliseconds. */
    if (rax_is_digit(at[1]) &&
        (*at == '.' || (*at == ',' && kind == RAX_FORMAT_TIME && rax_is_digit(at[2]) &&
                        rax_is_digit(at[3]) && !rax_is_digit(at[4]) && at[4] != ','))) {
        point = *at;
        const uint8_t *end = take_digits(at + 1, &value);
        fraction = (size_t)(end - at - 1);
        all_digits += fraction;
        at = end;
    }
    if (RAX_UNLIKELY(all_digits > RAX_DIGITS_MAX || value > INT64_MAX || continues(at))) {
        kind = RAX_OPAQUE;
        at = word_end(at);
    }
    const bool negative = first[-1] == '-' && start > floor && value != 0 &&
                          !rax_is_digit(first[-2]) && !rax_is_letter(first[-2]) && first[-2] != '-';
    start -= negative;
    uint32_t spaces = 0;
    for (uint32_t run = 8; run == 8 && spaces <= RAX_WIDTH_MAX - 8; spaces += run) {
        const uint64_t others = rax_word_at(text + start - spaces - 8) ^ BYTES(' ');
        run = others == 0 ? 8 : (uint32_t)__builtin_clzll(others) / 8;
    }
    *n = (rax_numeral){.value = (int64_t)(negative ? 0 - value : value),
                       .start = start,
                       .end = (uint32_t)(at - text),
                       .kind = kind,
                       .digits = (uint8_t)digits,
                       .fraction = (uint8_t)fraction,
                       .point = point,
                       .spaces = (uint8_t)spaces,
                       .has_leading_zero = *first == '0' && digits > 1};
    return 1;
}

/* Lists the numerals that start before `limit`, and returns the end of the last. */
RAX_INLINE uint32_t list_numerals(rax_slice *slice, const uint64_t *map, uint32_t limit) {
    const uint8_t *text = slice->text;
    rax_numeral *next = slice->numerals;
    uint32_t end = 0;
    for (uint32_t base = 0; base < limit; base += WORD_BITS, map++) {
        for (uint64_t starts = map[0] == 0 ? 0 : run_starts(map); starts != 0;
             starts &= starts - 1) {
            const uint32_t start = base + (uint32_t)__builtin_ctzll(starts);
            if (start >= end) {
                next += parse(text, end, start, next);
                end = next[-1].end;
            }
        }
    }
    slice->count = (uint32_t)(next - slice->numerals);
    return end;
}

RAX_TARGET_AVX2 static uint32_t list_numerals_avx2(rax_slice *slice, const uint64_t *map,
                                                   uint32_t limit) {
    return list_numerals(slice, map, limit);
}

bool rax_scan_slice(rax_slice *slice, const uint8_t *text, uint32_t size) {
    const uint32_t copied = rax_min32(size, RAX_SLICE_MAX);
    const uint32_t words = (copied + WORD_BITS - 1) / WORD_BITS;
    uint8_t *copy = rax_table_grow(&slice->copy, (size_t)copied + 2 * RAX_SLICE_MARGIN, 0);
    uint64_t *map = rax_table_grow(&slice->digits, (words + 2) * sizeof *map, 0);
    slice->numerals = rax_table_grow(&slice->list, (copied / 2 + 1) * sizeof(rax_numeral), 0);
    if (copy == NULL || map == NULL || slice->numerals == NULL) {
        return false;
    }
    memset(copy, 0, RAX_SLICE_MARGIN);
    memcpy(copy + RAX_SLICE_MARGIN, text, copied);
    memset(copy + RAX_SLICE_MARGIN + copied, 0, RAX_SLICE_MARGIN);
    slice->text = copy + RAX_SLICE_MARGIN;
    map[0] = map[words + 1] = 0;
    const uint32_t limit = copied == size ? size : copied - LIMIT_MARGIN;
    uint32_t end;
    if (rax_cpu_has_avx2()) {
        mark_digits_avx2(slice->text, words, map + 1);
        end = list_numerals_avx2(slice, map + 1, limit);
    } else {
        mark_digits(slice->text, words, map + 1);
        end = list_numerals(slice, map + 1, limit);
    }
    slice->size = copied == size || end + GAP_KEPT_WHOLE < limit ? limit : end;
    return true;
}

void rax_slice_release(rax_slice *slice) {
    rax_table_release(&slice->copy);
    rax_table_release(&slice->digits);
    rax_table_release(&slice->list);
}
