/* Codec numbers through the public calls: any bytes come back, and what should gain does. */
#include "support/encoding.h"
#include "support/storage.h"
#include "support/suite.h"
#include "support/texts.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define COUNT(array) (sizeof(array) / sizeof *(array))

__attribute__((format(printf, 2, 3))) static void add(collected *text, const char *format, ...) {
    char piece[512];
    va_list arguments;
    va_start(arguments, format);
    const int size = vsnprintf(piece, sizeof piece, format, arguments);
    va_end(arguments);
    collect_output(text, piece, (size_t)size);
}

/* A field that rises in each of the forms that the encoder knows. */
static void add_field(collected *text, unsigned form, uint64_t n, uint64_t *seed) {
    const unsigned low = (unsigned)n;
    switch (form) {
    case 0:
        add(text, "%" PRIu64, 1700000000000 + n);
        break;
    case 1:
        add(text, "%07u", low);
        break;
    case 2:
        add(text, "%" PRId64, (int64_t)n - 20000);
        break;
    case 3:
        add(text, "%u.%03u", low / 1000, low % 1000);
        break;
    case 4:
        add(text, "%02u:%02u:%02u", low / 3600 % 24, low / 60 % 60, low % 60);
        break;
    case 5:
        add(text, "%u:%02u:%02u,%03u", low / 3600000, low / 60000 % 60, low / 1000 % 60,
            low % 1000);
        break;
    case 6:
        add(text, "%12u", low);
        break;
    case 7:
        add(text, "%" PRIu64, (uint64_t)INT64_MAX - 1000000 + 9 * n);
        break;
    case 8:
        add(text, "0x%" PRIx64, UINT64_C(0xFFFF800000000000) + 16 * n);
        break;
    case 9:
        add(text, "%016" PRIX64 "%08X", next_random(seed), low);
        break;
    case 10:
        add(text, "%08x-%04x-4%03x-%04x-%012" PRIx64, (unsigned)next_random(seed), low % 65536,
            low % 4096, (unsigned)random_below(seed, 65536), next_random(seed) >> 16);
        break;
    case 11:
        add(text, "2001:db8:%x:%x::", low >> 12, low % 4096 << 4);
        break;
    default:
        add(text, "-%u.%013" PRIu64, low, next_random(seed) % 10000000000000);
    }
}
#define FORMS 13

/* Near misses of those forms, and bytes that look like placeholders. */
// clang-format off
static const char *const edges[] = {
    "0", "00", "007", "-0", "-0.0", "-007", "+5", "--5", "-", "1e5", "1E-5", "1,000", "1.", ".5",
    "1.2.3", "24:00:60", "24:60:00", "99:59:59", "1:2:3", "12:00:00.", "12:00:00,5", "-1:00:00",
    "123456789012345678901234567890", "9223372036854775807", "9223372036854775808",
    "-9223372036854775808", "18446744073709551616", "0.0000000000000000001", "0000000000000000000",
    "00000000000000000000", "0x", "0x0", "0x00ff", "0xAbC", "0x12345678901234567", "deadbeef1",
    "12345678-1234-1234-1234-12345678901", "\xF0", "\xF0\x01", "\xFF\xFF", "\36112",
    "\xF0\x9F\x98\x80", "\r", "\n", "",
    "2001::", "FE80::0Ab", "2001:0db8:0:00:1:A:B:C:D", "2001:::1", "fe80::12345", "2012:13:31:27",
    "                                                                  9",
};
// clang-format on

/* Lines with a few fields. One field in `rarity` is an edge instead, unless that is 0. */
static collected make_lines(size_t size, unsigned first_form, unsigned rarity, uint64_t seed) {
    static const char *const gaps[] = {" request served for id=", ",", "\t", " took ", " ", "="};
    collected text = {0};
    for (uint64_t n = 0; text.size < size; n += 1 + random_below(&seed, 40)) {
        for (unsigned field = 0; field < 3; field++) {
            if (rarity != 0 && random_below(&seed, rarity) == 0) {
                add(&text, "%s", edges[random_below(&seed, COUNT(edges))]);
            } else {
                add_field(&text, (first_form + 5 * field) % FORMS, n, &seed);
            }
            add(&text, "%s",
                field == 2 ? " and the rest of the line\n"
                           : gaps[(first_form + field) % COUNT(gaps)]);
        }
    }
    text.size = size;
    return text;
}

typedef struct numbers_shares {
    uint64_t decimal, time, hex, repeats;
    uint64_t next_offset;
} numbers_shares;

static int add_share(void *context, const char *name, uint64_t bits) {
    numbers_shares *shares = context;
    shares->decimal += strcmp(name, "decimal numbers") == 0 ? bits : 0;
    shares->time += strcmp(name, "times of day") == 0 ? bits : 0;
    shares->hex += strcmp(name, "hexadecimal numbers") == 0 ? bits : 0;
    shares->repeats += strcmp(name, "repeats") == 0 ? bits : 0;
    return 0;
}

static int add_phrase(void *context, const rax_phrase *phrase) {
    numbers_shares *shares = context;
    REQUIRE(phrase->offset == shares->next_offset && phrase->length > 0);
    shares->next_offset += phrase->length;
    return 0;
}

typedef struct numbers_outcome {
    size_t size;
    numbers_shares shares;
} numbers_outcome;

static numbers_outcome round_trip(const collected *text, rax_encode_options options) {
    const packed file = pack_text(text->data, text->size, options);
    require_packed_text(file, text->data, text->size);
    numbers_outcome outcome = {.size = file.size};
    ASSERT_OK(walk_packed(
        file, (rax_visitor){.context = &outcome.shares, .share = add_share, .phrase = add_phrase}));
    ck_assert_uint_eq(outcome.shares.next_offset, text->size);
    free(file.data);
    return outcome;
}

static size_t size_in(rax_codec codec, const collected *text, uint64_t flush_bytes) {
    const packed file = pack_text(text->data, text->size,
                                  (rax_encode_options){.codec = codec, .flush_bytes = flush_bytes});
    free(file.data);
    return file.size;
}

START_TEST(each_form_leaves_the_text) {
    uint64_t seed = _i;
    collected text = {0};
    for (uint64_t n = 0; text.size < 150 * KIB; n += 1 + random_below(&seed, 40)) {
        add(&text, "the value is now ");
        add_field(&text, _i, n, &seed);
        add(&text, " as measured\n");
    }
    const numbers_outcome got = round_trip(&text, (rax_encode_options){.codec = RAX_CODEC_NUMBERS});
    const uint64_t bits = _i == 4 || _i == 5    ? got.shares.time
                          : _i >= 8 && _i <= 11 ? got.shares.hex
                                                : got.shares.decimal;
    ck_assert_uint_gt(bits, 8 * got.size / 2);
    ck_assert_uint_lt(got.size, size_in(RAX_CODEC_GRAMMAR, &text, 0));
    free(text.data);
}
END_TEST

START_TEST(edges_come_back_wherever_chunks_end) {
    uint64_t seed = _i;
    static const uint64_t flushes[] = {0, 61, 1000, 4096};
    collected text =
        make_lines(20 * KIB + random_below(&seed, 30 * KIB), _i, _i % 3 == 0 ? 3 : 25, seed);
    const numbers_outcome got =
        round_trip(&text, (rax_encode_options){.codec = RAX_CODEC_NUMBERS,
                                               .level = 1 + _i % RAX_LEVEL_MAX,
                                               .flush_bytes = flushes[_i % COUNT(flushes)],
                                               .segment_size = _i % 5 == 0 ? 17 * KIB : 0});
    ck_assert_uint_gt(got.shares.decimal + got.shares.time + got.shares.hex, 0);
    free(text.data);
}
END_TEST

START_TEST(every_kind_of_text_comes_back) {
    uint64_t seed = _i;
    for (size_t most = 4; most <= 300 * KIB; most *= 16) {
        collected text = {.size = 1 + random_below(&seed, most)};
        text.data = make_text(_i, text.size, seed);
        round_trip(&text, (rax_encode_options){.codec = RAX_CODEC_NUMBERS});
        free(text.data);
    }
}
END_TEST

/* Each text is cut in the middle of a numeral, a label or a run of spaces by the scanner's slices.
 */
START_TEST(slices_may_end_anywhere) {
    static const char *const units[] = {"9",         " ",   "1 ",      "a1",
                                        "12:00:00.", "0x1", "\36577 ", "-1.5e"};
    collected text = make_lines(125 * KIB, _i, 0, _i);
    while (text.size < 135 * KIB) {
        add(&text, "%s", units[_i]);
    }
    collected rest = make_lines(10 * KIB, _i, 0, 99);
    collect_output(&text, rest.data, rest.size);
    round_trip(&text, (rax_encode_options){.codec = RAX_CODEC_NUMBERS, .level = 1});
    free(rest.data);
    free(text.data);
}
END_TEST

START_TEST(more_fields_than_slots_stay_in_the_text) {
    uint64_t seed = 1;
    collected text = {0};
    for (unsigned line = 0; line < 40; line++) {
        for (unsigned field = 0; field < 1500; field++) {
            add(&text, "%c%c%c=%zu\n", 'a' + field % 26, 'a' + field / 26 % 26, 'g' + field / 676,
                1000000 * (size_t)field + 1000 * line + random_below(&seed, 9));
        }
    }
    ck_assert_uint_gt(
        round_trip(&text, (rax_encode_options){.codec = RAX_CODEC_NUMBERS, .level = 2})
            .shares.decimal,
        0);
    free(text.data);
}
END_TEST

START_TEST(a_stretch_that_repeats_is_paid_for_once) {
    collected once = make_lines(_i == 0 ? 40 * KIB + 1 : 300 * KIB + 7, 0, 50, 1), text = {0};
    for (unsigned copy = 0; copy < 5; copy++) {
        collect_output(&text, once.data, once.size);
        add(&text, "copy %u\n", copy);
    }
    const rax_encode_options options = {.codec = RAX_CODEC_NUMBERS,
                                        .flush_bytes = _i == 2 ? 200 * KIB : 0};
    const numbers_outcome got = round_trip(&text, options);
    ck_assert_uint_gt(got.shares.repeats, 0);
    ck_assert_uint_lt(got.size, size_in(RAX_CODEC_NUMBERS, &once, 0) * 3 / 2);
    free(once.data);
    free(text.data);
}
END_TEST

START_TEST(flushed_chunks_gain) {
    collected text = make_lines(400 * KIB, 0, 0, 1);
    const numbers_outcome got =
        round_trip(&text, (rax_encode_options){.codec = RAX_CODEC_AUTO, .flush_bytes = 4 * KIB});
    ck_assert_uint_lt(got.size, size_in(RAX_CODEC_GRAMMAR, &text, 4 * KIB) * 85 / 100);
    free(text.data);
}
END_TEST

START_TEST(a_live_file_takes_to_numbers_when_they_come) {
    collected text = {.size = _i == 0 ? KIB : 20 * KIB}, lines = make_lines(200 * KIB, 1, 0, 1);
    text.data = make_text(TEXT_PROSE, text.capacity = text.size, 1);
    collect_output(&text, lines.data, lines.size);
    rax_encode_options options = options_for(RAX_CODEC_AUTO, 0, 1);
    options.flush_bytes = 512;
    collected file = push_text(&options, text.data, text.size, 1000);
    const file_layout layout = assert_file_holds(&file, text.data, text.size);
    ck_assert_uint_eq(layout.segments, 2);
    ck_assert_int_eq(layout.codecs[1], RAX_CODEC_NUMBERS);
    ck_assert_uint_le(layout.segment_sizes[0], _i == 0 ? KIB : 64 * KIB);
    free(file.data);
    free(lines.data);
    free(text.data);
}
END_TEST

START_TEST(tables_here_and_there_do_not_open_a_segment) {
    collected text = make_lines(MIB, 0, 0, 1), file;
    uint8_t *prose = make_text(TEXT_PROSE, 200 * KIB, 1);
    memcpy(text.data + 400 * KIB, prose, 200 * KIB);
    rax_encode_options options = options_for(RAX_CODEC_AUTO, MIB, 1);
    options.level = 1;
    file = push_text(&options, text.data, text.size, text.size);
    ck_assert_int_eq(assert_file_holds(&file, text.data, text.size).codecs[0], RAX_CODEC_RULES);
    free(file.data);
    free(prose);
    free(text.data);
}
END_TEST

/* The numbers are random, but come back with the names around them. */
START_TEST(auto_does_no_worse_than_the_grammar) {
    collected text = {0};
    for (uint64_t seed = 1; text.size < (size_t)30 * KIB << _i;) {
        uint64_t name = random_below(&seed, (size_t)300 << _i);
        add(&text, "%c%c street, box %zu, ", 'a' + (int)(name % 26), 'a' + (int)(name / 26 % 26),
            random_below(&name, 100000));
        add(&text, "floor %zu, phone %zu\n", random_below(&name, 90),
            random_below(&name, 10000000));
    }
    ck_assert_uint_le(size_in(RAX_CODEC_AUTO, &text, 0),
                      size_in(RAX_CODEC_GRAMMAR, &text, 0) * 101 / 100);
    free(text.data);
}
END_TEST

/* Nearly all of the file is the first occurrence, so that has to be coded with care. */
START_TEST(a_long_text_of_repeats_is_about_as_small_as_its_first_part) {
    collected once = {0}, text = {0};
    uint8_t *prose = make_text(TEXT_PROSE, 100 * KIB, 1);
    for (uint64_t seed = 1, n = 0; once.size < 300 * KIB; n += random_below(&seed, 40)) {
        add(&once, "%" PRIu64 " request served for %.50s\n", n,
            (const char *)prose + 40 * random_below(&seed, 2000));
    }
    free(prose);
    while (text.size < 2 * MIB) {
        collect_output(&text, once.data, once.size);
    }
    ck_assert_uint_le(size_in(RAX_CODEC_NUMBERS, &text, 0),
                      size_in(RAX_CODEC_NUMBERS, &once, 0) * 115 / 100);
    free(once.data);
    free(text.data);
}
END_TEST

/* Long chunks with a rule table, prose in a verbatim one, and a repeat that crosses chunks. */
static collected make_long_text(void) {
    collected text = make_lines(1200 * KIB, 3, 500, 1);
    uint8_t *prose = make_text(TEXT_PROSE, 900 * KIB, 1), *again = malloc(MIB);
    collect_output(&text, prose, 900 * KIB);
    collect_output(&text, memcpy(again, text.data + 1000, MIB), MIB);
    free(prose);
    free(again);
    return text;
}

START_TEST(threads_and_sources_change_nothing) {
    collected text = make_long_text();
    rax_encode_options options = {.codec = RAX_CODEC_AUTO, .level = 2, .flush_bytes = MIB};
    const packed file = pack_text(text.data, text.size, options);
    options.threads = 3;
    const packed other = pack_text(text.data, text.size, options);
    REQUIRE(file.size == other.size && memcmp(file.data, other.data, file.size) == 0);
    numbers_shares shares = {0};
    ASSERT_OK(walk_packed(file, (rax_visitor){.context = &shares, .share = add_share}));
    REQUIRE(shares.decimal > 0 && shares.repeats > 0);

    uint64_t seed = 1;
    for (storage_kind kind = 0; kind < STORAGE_KINDS; kind++) {
        stored_copy copy;
        open_stored(
            &copy, file, kind,
            (rax_decode_options){.threads = 3, .cache_size = kind == BY_DESCRIPTOR ? 64 * KIB : 0});
        for (int i = 0; i < 60; i++) {
            const size_t length = 1 + random_below(&seed, (size_t)1 << random_below(&seed, 15));
            require_read(copy.reader, text.data, random_below(&seed, text.size - length), length);
        }
        collected decoded = {0};
        ASSERT_OK(rax_file_decode(copy.reader, 0, UINT64_MAX, collect_output, &decoded));
        REQUIRE(decoded.size == text.size && memcmp(decoded.data, text.data, text.size) == 0);
        free(decoded.data);
        close_stored(&copy);
    }
    free(file.data);
    free(other.data);
    free(text.data);
}
END_TEST

static void check_preview(void *context, uint64_t offset, const void *text, size_t size) {
    const collected *expected = context;
    REQUIRE(memcmp(expected->data + offset, text, size) == 0);
}

/* A decoding thread uses its buffer again once that is sent, and then meets a codec with history.
 */
START_TEST(a_long_segment_is_sent_in_order) {
    collected once = make_lines(100 * KIB, 0, 0, 1), text = {0}, file = {0};
    while (text.size < 21 * MIB) {
        collect_output(&text, once.data, once.size);
    }
    const size_t sizes[] = {text.size - MIB, MIB};
    for (size_t part = 0, at = 0; part < 2; at += sizes[part++]) {
        const packed made = pack_text(
            text.data + at, sizes[part],
            (rax_encode_options){.codec = part == 0 ? RAX_CODEC_NUMBERS : RAX_CODEC_GRAMMAR,
                                 .level = 1,
                                 .flush_bytes = part * 100 * KIB});
        collect_output(&file, made.data, made.size);
        free(made.data);
    }
    for (uint32_t threads = 1; threads <= 2; threads++) {
        stored_copy copy;
        open_stored(&copy, (packed){file.data, file.size}, IN_MEMORY,
                    (rax_decode_options){
                        .threads = threads, .preview = check_preview, .preview_context = &text});
        collected decoded = {0};
        ASSERT_OK(rax_file_decode(copy.reader, 0, UINT64_MAX, collect_output, &decoded));
        REQUIRE(decoded.size == text.size && memcmp(decoded.data, text.data, text.size) == 0);
        free(decoded.data);
        close_stored(&copy);
    }
    free(file.data);
    free(once.data);
    free(text.data);
}
END_TEST

/* The decoder that serves a run of reads has only its latest chunk's text. */
START_TEST(a_run_of_reads_may_cross_chunks_and_go_back) {
    enum { STEP = 70001 };
    collected text = make_lines(5 * MIB, 0, 0, 1);
    const packed file = pack_text(
        text.data, text.size,
        (rax_encode_options){.codec = RAX_CODEC_NUMBERS, .level = 1, .flush_bytes = 30 * KIB});
    stored_copy copy;
    open_stored(&copy, file, IN_MEMORY, (rax_decode_options){0});
    for (size_t start = 0; start < 2; start++) {
        for (size_t offset = start; offset < 4 * MIB; offset += STEP) {
            require_read(copy.reader, text.data, offset, STEP);
        }
    }
    require_read(copy.reader, text.data, MIB, 3 * MIB);
    close_stored(&copy);
    free(file.data);
    free(text.data);
}
END_TEST

/* Noise with no byte to escape, in which placeholders are as long as their numbers. */
START_TEST(the_bound_holds_where_numbers_add_to_noise) {
    uint64_t seed = 1;
    collected text = {0};
    for (unsigned line = 0; text.size < 600 * KIB; line++) {
        add(&text, "\n%zu", line < 900 ? 100 + line : 10 + random_below(&seed, 90));
        for (unsigned i = 0; line >= 900 && i < 70; i++) {
            const uint8_t byte = (uint8_t)random_below(&seed, 0xF0 - 11);
            const uint8_t skipping = (uint8_t)(byte + (byte >= '\n') + 10 * (byte >= '0' - 1));
            collect_output(&text, i == 0 ? (const uint8_t *)" " : &skipping, 1);
        }
    }
    rax_encode_options options = options_for(RAX_CODEC_NUMBERS, 0, 1);
    options.level = RAX_LEVEL_MAX;
    collected pushed = push_text(&options, text.data, text.size, text.size);
    ck_assert_uint_gt(pushed.size, rax_encode_bound(text.size, &options));
    round_trip(&text, options);
    free(pushed.data);
    free(text.data);
}
END_TEST

/* Labels that verbatim chunks made are defined later, which a short chunk has no room for. */
START_TEST(a_short_chunk_does_not_take_too_many_definitions) {
    uint64_t seed = 1;
    collected text = {0};
    uint8_t *filler = make_text(TEXT_PROSE, 112 * KIB, 1), label[250];
    for (unsigned chunk = 0; chunk < 300; chunk++) {
        for (size_t i = 0; i < sizeof label; i++) {
            label[i] = (uint8_t)('g' + random_below(&seed, 20));
        }
        for (unsigned use = 0; use < 40; use++) {
            collect_output(&text, label, sizeof label);
            add(&text, " 7 ");
        }
        collect_output(&text, filler, 112 * KIB - text.size % (112 * KIB));
    }
    for (unsigned use = 0; use < 3; use++) {
        collect_output(&text, label, sizeof label);
        add(&text, " 7 ");
    }
    round_trip(&text, (rax_encode_options){
                          .codec = RAX_CODEC_NUMBERS, .level = 1, .flush_bytes = 112 * KIB});
    free(filler);
    free(text.data);
}
END_TEST

START_TEST(a_first_distant_read_takes_few_round_trips) {
    collected text = make_lines(5 * MIB, 0, 0, 1);
    const packed file =
        pack_text(text.data, text.size, (rax_encode_options){.codec = RAX_CODEC_AUTO, .level = 2});
    for (size_t offset = 1000; offset < text.size; offset += 700 * KIB) {
        stored_copy copy;
        open_stored(&copy, file, BY_RANGES, (rax_decode_options){0});
        require_read(copy.reader, text.data, offset, 256);
        ck_assert_uint_le(copy.calls, 4);
        close_stored(&copy);
    }
    free(file.data);
    free(text.data);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(without_threads, each_form_leaves_the_text, 0, FORMS);
    tcase_add_loop_test(without_threads, edges_come_back_wherever_chunks_end, 0, 2 * FORMS);
    tcase_add_loop_test(without_threads, every_kind_of_text_comes_back, 0, TEXT_KINDS);
    tcase_add_loop_test(without_threads, slices_may_end_anywhere, 0, 8);
    tcase_add_test(without_threads, more_fields_than_slots_stay_in_the_text);
    tcase_add_loop_test(without_threads, a_stretch_that_repeats_is_paid_for_once, 0, 3);
    tcase_add_test(without_threads, flushed_chunks_gain);
    tcase_add_test(without_threads, tables_here_and_there_do_not_open_a_segment);
    tcase_add_loop_test(without_threads, a_live_file_takes_to_numbers_when_they_come, 0, 2);
    tcase_add_loop_test(without_threads, auto_does_no_worse_than_the_grammar, 0, 5);
    tcase_add_test(without_threads, a_first_distant_read_takes_few_round_trips);
    tcase_add_test(without_threads, the_bound_holds_where_numbers_add_to_noise);
    tcase_add_test(without_threads, a_short_chunk_does_not_take_too_many_definitions);
    tcase_add_test(without_threads, a_run_of_reads_may_cross_chunks_and_go_back);
    tcase_add_test(without_threads, a_long_text_of_repeats_is_about_as_small_as_its_first_part);
    tcase_add_test(tests, threads_and_sources_change_nothing);
    tcase_add_test(tests, a_long_segment_is_sent_in_order);
}
