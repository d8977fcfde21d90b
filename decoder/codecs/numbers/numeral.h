/* The text of a number, in a slot's format. */
#ifndef RAX_DECODER_NUMBERS_NUMERAL_H
#define RAX_DECODER_NUMBERS_NUMERAL_H

#include "common/cpu.h"
#include "common/minmax.h"

#include <rax_numbers.h>
#include <string.h>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

/* The longest text. Writing any may change one byte more than this, and 16 beyond its own end. */
#define RAX_NUMERAL_MAX RAX_WIDTH_MAX
#define RAX_NUMERAL_VECTOR 16U

typedef struct rax_number_format {
    uint8_t kind, digits, width, fraction, point;

    /* The rest is set by rax_prepare_format. */
    uint8_t least_digits; /* With those of the fraction, and of minutes and seconds. */
    uint8_t marks;        /* The point and the colons. */
    uint64_t minute;      /* For a time: the value of one. */
    /* A smaller absolute value has its text in one vector. Then, for each byte of the text from its
     * end: which digit it is, from the last, and what is added to that or stands in its place. */
    uint64_t vector_limit;
    uint8_t places[RAX_NUMERAL_VECTOR], characters[RAX_NUMERAL_VECTOR];
} rax_number_format;

extern const uint64_t rax_powers_of_ten[RAX_DIGITS_MAX + 1];

/* The first five fields are within SPEC.md's limits. */
void rax_prepare_format(rax_number_format *format);

/* Both count the spaces that fill the text to its width. The second returns its end. */
uint32_t rax_any_numeral_size(const rax_number_format *format, uint64_t value);
uint8_t *rax_put_any_numeral(const rax_number_format *format, uint64_t value, uint8_t *out);

RAX_INLINE uint64_t rax_absolute(uint64_t value) {
    return value >> 63 != 0 ? 0 - value : value;
}

/* `value` is at most 2^63. It is 1 for 0. */
RAX_INLINE uint32_t rax_count_digits(uint64_t value) {
    const uint32_t fewer = (64 - (uint32_t)__builtin_clzll(value | 1)) * 1233 >> 12;
    return fewer + ((value | 1) >= rax_powers_of_ten[fewer]);
}

RAX_INLINE uint32_t rax_numeral_size(const rax_number_format *format, uint64_t value) {
    if (format->kind != RAX_FORMAT_DECIMAL) {
        return rax_any_numeral_size(format, value);
    }
    const uint32_t digits = rax_max32(rax_count_digits(rax_absolute(value)), format->least_digits);
    return rax_max32((uint32_t)(value >> 63) + digits + format->marks, format->width);
}

#if defined(__x86_64__)
/* The low and the high 8 digits of a value: as two numbers, and later as bytes, the last first. */
typedef struct rax_digits {
    uint64_t low, high;
} rax_digits;

/* The result is of no use from the format's vector limit up. */
RAX_INLINE rax_digits rax_split_digits(const rax_number_format *format, uint64_t value) {
    uint64_t decimal = rax_absolute(value);
    if (format->minute != 0) {
        /* Makes a minute 100 seconds and an hour 100 minutes, so that the digits are hhmmss. */
        const uint64_t minutes = decimal / format->minute;
        decimal += (minutes + minutes / 60 * 100) * (format->minute / 3 * 2);
    }
    return (rax_digits){decimal % 100000000, decimal / 100000000};
}

/* For two values. Each step splits every group of digits in two at once: adding q * (2^n - d) to a
 * group with the quotient q leaves the remainder, and puts q above it. */
RAX_TARGET_AVX2 RAX_INLINE void rax_make_digits_avx2(rax_digits *pair) {
    __m256i groups = _mm256_loadu_si256((const __m256i *)pair);
    __m256i q = _mm256_srli_epi64(_mm256_mul_epu32(groups, _mm256_set1_epi64x(109951163)), 40);
    groups = _mm256_add_epi64(groups,
                              _mm256_mul_epu32(q, _mm256_set1_epi64x((INT64_C(1) << 32) - 10000)));
    q = _mm256_srli_epi32(_mm256_mulhi_epu16(groups, _mm256_set1_epi32(5243)), 3);
    groups = _mm256_add_epi32(groups, _mm256_mullo_epi32(q, _mm256_set1_epi32((1 << 16) - 100)));
    q = _mm256_mulhi_epu16(groups, _mm256_set1_epi16(6554));
    groups = _mm256_add_epi16(groups, _mm256_mullo_epi16(q, _mm256_set1_epi16((1 << 8) - 10)));
    _mm256_storeu_si256((__m256i *)pair, groups);
}

/* As rax_put_any_numeral, given the value's digits. No branch depends on their number. */
RAX_TARGET_AVX2 RAX_INLINE uint8_t *rax_put_numeral_avx2(const rax_number_format *format,
                                                         uint64_t value, const rax_digits *made,
                                                         uint8_t *out) {
    static const uint8_t backward[2 * RAX_NUMERAL_VECTOR] = {15, 14, 13, 12, 11, 10, 9, 8,
                                                             7,  6,  5,  4,  3,  2,  1, 0};
    if (RAX_UNLIKELY(rax_absolute(value) >= format->vector_limit)) {
        return rax_put_any_numeral(format, value, out);
    }
    const __m128i digits = _mm_loadu_si128((const __m128i *)made);
    const uint32_t used = (uint32_t)_mm_movemask_epi8(_mm_cmpgt_epi8(digits, _mm_setzero_si128()));
    const size_t size = rax_max32(32 - _lzcnt_u32(used), format->least_digits) + format->marks;
    const size_t sign = value >> 63, width = format->width;
    const __m128i text =
        _mm_or_si128(_mm_shuffle_epi8(digits, _mm_loadu_si128((const __m128i *)format->places)),
                     _mm_loadu_si128((const __m128i *)format->characters));
    if (width != 0) {
        memset(out, ' ', RAX_NUMERAL_MAX + 1);
        out += rax_max(width, sign + size) - sign - size;
    }
    *out = '-';
    const __m128i order = _mm_loadu_si128((const __m128i *)(backward + RAX_NUMERAL_VECTOR - size));
    _mm_storeu_si128((__m128i *)(out + sign), _mm_shuffle_epi8(text, order));
    return out + sign + size;
}
#endif

#endif
