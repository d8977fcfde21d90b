/* A number's text and its size, from each implementation, against snprintf. */
#include "codecs/numbers/numeral.h"
#include "support/suite.h"
#include "support/texts.h"

#include <inttypes.h>
#include <stdio.h>

enum { TEXT_ROOM = 128, UNTOUCHED = 0xA5 };

typedef uint8_t *numeral_writer(const rax_number_format *format, uint64_t value, uint8_t *out);

#if defined(__x86_64__)
/* Not inlined, so that it runs only on a processor that allows it. */
RAX_TARGET_AVX2 static uint8_t *put_by_vector(const rax_number_format *format, uint64_t value,
                                              uint8_t *out) {
    rax_digits digits[2] = {rax_split_digits(format, value)};
    rax_make_digits_avx2(digits);
    return rax_put_numeral_avx2(format, value, digits, out);
}

#else
#define put_by_vector rax_put_any_numeral
#endif

static uint64_t power_of(uint64_t base, unsigned exponent) {
    uint64_t power = 1;
    while (exponent-- > 0) {
        power *= base;
    }
    return power;
}

static int print_decimal(const rax_number_format *f, uint64_t value, char *text) {
    const bool negative = value > INT64_MAX;
    const uint64_t absolute = negative ? 0 - value : value, unit = power_of(10, f->fraction);
    const uint64_t whole = absolute / unit;
    const char *sign = negative ? "-" : "";
    int size = f->kind == RAX_FORMAT_TIME
                   ? snprintf(text, TEXT_ROOM, "%s%0*" PRIu64 ":%02" PRIu64 ":%02" PRIu64, sign,
                              f->digits, whole / 3600, whole / 60 % 60, whole % 60)
                   : snprintf(text, TEXT_ROOM, "%s%0*" PRIu64, sign, f->digits, whole);
    if (f->fraction != 0) {
        size += snprintf(text + size, TEXT_ROOM - size, "%c%0*" PRIu64, f->point, f->fraction,
                         absolute % unit);
    }
    return size;
}

/* The point may be a zero byte, so the text is not a string. */
static size_t print_numeral(const rax_number_format *f, uint64_t value, char *out) {
    char text[TEXT_ROOM];
    const size_t size =
        f->kind <= RAX_FORMAT_TIME
            ? print_decimal(f, value, text)
            : snprintf(text, sizeof text, f->kind == RAX_FORMAT_HEX ? "%0*" PRIx64 : "%0*" PRIX64,
                       f->digits, value);
    const size_t spaces = size < f->width ? f->width - size : 0;
    memset(out, ' ', spaces);
    memcpy(out + spaces, text, size);
    return spaces + size;
}

static bool writes(numeral_writer *put, const rax_number_format *f, uint64_t value,
                   const char *text, size_t size) {
    uint8_t out[TEXT_ROOM], before[TEXT_ROOM];
    memset(out, UNTOUCHED, sizeof out);
    memset(before, UNTOUCHED, sizeof before);
    const size_t reach = rax_max(RAX_NUMERAL_MAX + 1, size + RAX_NUMERAL_VECTOR);
    return put(f, value, out) == out + size && memcmp(out, text, size) == 0 &&
           memcmp(out + reach, before, sizeof out - reach) == 0;
}

static void check_value(const rax_number_format *f, uint64_t value) {
    char text[TEXT_ROOM];
    const size_t size = print_numeral(f, value, text);
    if (size > RAX_NUMERAL_MAX || rax_numeral_size(f, value) != size ||
        rax_any_numeral_size(f, value) != size ||
        !writes(rax_put_any_numeral, f, value, text, size) ||
        (rax_cpu_has_avx2() && !writes(put_by_vector, f, value, text, size))) {
        ck_abort_msg("%" PRIu64 " in kind %u, %u digits, width %u, fraction %u, point %u", value,
                     f->kind, f->digits, f->width, f->fraction, f->point);
    }
}

/* Of a value and its negative, one has a random width and the other none. */
static void check_around(rax_number_format *f, uint64_t middle, uint64_t *seed) {
    for (uint64_t value = middle - 1; value != middle + 2; value++) {
        const uint8_t width = (uint8_t)random_below(seed, RAX_WIDTH_MAX + 1);
        const bool padded = random_below(seed, 2) != 0;
        f->width = padded ? width : 0;
        rax_prepare_format(f);
        check_value(f, value);
        f->width = padded ? 0 : width;
        rax_prepare_format(f);
        check_value(f, 0 - value);
    }
}

static void check_format(rax_number_format *f, uint64_t *seed) {
    rax_prepare_format(f);
    check_around(f, f->vector_limit, seed);
    check_around(f, UINT64_C(1) << 63, seed);
    for (unsigned exponent = 0; exponent <= RAX_DIGITS_MAX; exponent++) {
        const uint64_t power = power_of(f->kind <= RAX_FORMAT_TIME ? 10 : 16, exponent);
        check_around(f, power, seed);
        check_around(f, next_random(seed) >> 3 * exponent, seed);
        if (f->kind == RAX_FORMAT_TIME) {
            check_around(f, 60 * power, seed);
            check_around(f, 3600 * power, seed);
        }
    }
}

START_TEST(every_format_agrees_with_snprintf) {
    const unsigned kind = _i;
    uint64_t seed = 1 + kind;
    const unsigned fraction_max = kind <= RAX_FORMAT_TIME ? RAX_FRACTION_MAX : 0;
    for (unsigned digits = 1; digits <= RAX_DIGITS_MAX; digits++) {
        for (unsigned fraction = 0; fraction <= fraction_max; fraction++) {
            rax_number_format format = {.kind = kind,
                                        .digits = digits,
                                        .fraction = fraction,
                                        .point = (uint8_t)next_random(&seed)};
            check_format(&format, &seed);
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_format_agrees_with_snprintf, 0, RAX_FORMAT_UPPER_HEX + 1);
}
