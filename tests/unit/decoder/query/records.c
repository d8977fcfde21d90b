#include "support/phrases.h"
#include "support/suite.h"
#include "support/texts.h"

#include <rax/records.h>
#include <stdlib.h>
#include <string.h>

static const rax_codec codecs[] = {RAX_CODEC_FRONT, RAX_CODEC_FRONT_HUFF, RAX_CODEC_LZW,
                                   RAX_CODEC_STORED, RAX_CODEC_AUTO};

typedef struct opened {
    span bytes;
    rax_file *file;
} opened;

static opened open_text(span text, rax_codec codec, uint64_t segment_size) {
    opened o = {encode_span(text, codec, 0, segment_size, 0), NULL};
    ASSERT_OK(rax_file_open_memory(o.bytes.data, o.bytes.size, NULL, &o.file));
    return o;
}

static void close_text(opened o) {
    rax_file_close(o.file);
    free((void *)o.bytes.data);
}

static int compare_keys(const void *left, const void *right) {
    const span *a = left;
    const span *b = right;
    const int order = memcmp(a->data, b->data, a->size < b->size ? a->size : b->size);
    return order != 0 ? order : (a->size > b->size) - (a->size < b->size);
}

enum { KEYS = 3000, KEY_MAX = 9 };

/* Few letters, so that keys repeat and are prefixes of each other. Some sort below the newline. */
static span make_key(uint8_t *bytes, uint64_t *seed) {
    const size_t size = random_below(seed, KEY_MAX + 1);
    for (size_t i = 0; i < size; i++) {
        bytes[i] = "\0\ra\xFF"[random_below(seed, 4)];
    }
    return (span){bytes, size};
}

START_TEST(agrees_with_a_sorted_array) {
    static uint8_t bytes[KEYS][KEY_MAX];
    static uint8_t text[KEYS * (KEY_MAX + 1)];
    static span keys[KEYS];
    uint64_t seed = _i;
    for (size_t i = 0; i < KEYS; i++) {
        keys[i] = make_key(bytes[i], &seed);
    }
    qsort(keys, KEYS, sizeof *keys, compare_keys);
    size_t size = 0;
    for (size_t i = 0; i < KEYS; i++) {
        memcpy(text + size, keys[i].data, keys[i].size);
        size += keys[i].size;
        text[size++] = '\n';
    }
    const opened o = open_text((span){text, size - _i % 2}, codecs[_i], 5003);
    for (size_t i = KEYS % 7 - 1; i < KEYS; i += 7) {
        uint8_t buffer[KEY_MAX];
        uint64_t found = 0;
        ASSERT_OK(rax_file_read_record(o.file, i, buffer, sizeof buffer, &found));
        REQUIRE(compare_keys(&(span){buffer, found}, &keys[i]) == 0);

        const span key = i % 2 ? keys[i] : make_key(buffer, &seed);
        size_t expected = 0;
        while (expected < KEYS && compare_keys(&keys[expected], &key) < 0) {
            expected++;
        }
        const int present = expected < KEYS && compare_keys(&keys[expected], &key) == 0;
        const rax_status status = rax_file_find_record(o.file, key.data, key.size, &found);
        REQUIRE(status == (present ? RAX_OK : RAX_ERROR_NOT_FOUND) && found == expected);
    }
    close_text(o);
}
END_TEST

static const struct {
    span text, key;
    rax_status status;
    uint64_t record;
} searches[] = {
    {SPAN(""), SPAN(""), RAX_ERROR_NOT_FOUND, 0},
    {SPAN("\n"), SPAN(""), RAX_OK, 0},
    {SPAN("a\nb"), SPAN("b"), RAX_OK, 1},
    {SPAN("a\nb"), SPAN("c"), RAX_ERROR_NOT_FOUND, 2},
    {SPAN("a\nb\n"), SPAN("c"), RAX_ERROR_NOT_FOUND, 2},
    {SPAN("a\nb\n"), SPAN("a\nb"), RAX_ERROR_NOT_FOUND, 1},
    {SPAN("a\r\nb\r\n"), SPAN("b"), RAX_ERROR_NOT_FOUND, 1},
    {SPAN("a\r\nb\r\n"), SPAN("b\r"), RAX_OK, 1},
};

START_TEST(finds_keys_at_the_edges) {
    const opened o = open_text(searches[_i].text, RAX_CODEC_FRONT, 0);
    const span key = searches[_i].key;
    uint64_t record = 99;
    ck_assert_int_eq(rax_file_find_record(o.file, key.data, key.size, &record),
                     searches[_i].status);
    ck_assert_uint_eq(record, searches[_i].record);
    close_text(o);
}
END_TEST

START_TEST(gives_the_size_of_a_key_that_does_not_fit) {
    static const size_t lengths[] = {1, 63, 64, 65, 192, 30000};
    const size_t length = lengths[_i / 2];
    uint8_t *text = memset(malloc(length + 3), 'b', length + 3);
    text[0] = 'a';
    text[1] = text[length + 2] = '\n';
    const opened o = open_text((span){text, length + 2 + _i % 2}, RAX_CODEC_FRONT_HUFF, 0);
    uint8_t *key = calloc(length, 1);
    uint64_t size = 0;
    ck_assert_int_eq(rax_file_read_record(o.file, 1, NULL, 0, &size), RAX_ERROR_OUTPUT_LIMIT);
    ck_assert_uint_eq(size, length);
    ck_assert_int_eq(rax_file_read_record(o.file, 1, key, length - 1, &size),
                     RAX_ERROR_OUTPUT_LIMIT);
    ck_assert(size == length && memcmp(key, text + 2, length - 1) == 0 && key[length - 1] == 0);
    ASSERT_OK(rax_file_read_record(o.file, 1, key, length, &size));
    ck_assert_uint_eq(size, length);
    ASSERT_OK(rax_file_find_record(o.file, key, length, &size));
    ck_assert_uint_eq(size, 1);
    ck_assert_int_eq(rax_file_read_record(o.file, 2, key, length, &size), RAX_ERROR_NOT_FOUND);
    ck_assert_int_eq(rax_file_read_record(o.file, UINT64_MAX, key, 1, &size), RAX_ERROR_NOT_FOUND);
    close_text(o);
    free(key);
    free(text);
}
END_TEST

START_TEST(refuses_missing_arguments) {
    const opened o = open_text((span)SPAN("a\n"), RAX_CODEC_FRONT, 0);
    uint64_t number = 0;
    ck_assert_int_eq(rax_file_find_record(NULL, "a", 1, &number), RAX_ERROR_MISUSE);
    ck_assert_int_eq(rax_file_find_record(o.file, NULL, 1, &number), RAX_ERROR_MISUSE);
    ck_assert_int_eq(rax_file_find_record(o.file, "a", 1, NULL), RAX_ERROR_MISUSE);
    ck_assert_int_eq(rax_file_read_record(NULL, 0, NULL, 0, &number), RAX_ERROR_MISUSE);
    ck_assert_int_eq(rax_file_read_record(o.file, 0, NULL, 1, &number), RAX_ERROR_MISUSE);
    ck_assert_int_eq(rax_file_read_record(o.file, 0, NULL, 0, NULL), RAX_ERROR_MISUSE);
    close_text(o);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, agrees_with_a_sorted_array, 0, sizeof codecs / sizeof codecs[0]);
    tcase_add_loop_test(tests, finds_keys_at_the_edges, 0, sizeof searches / sizeof searches[0]);
    tcase_add_loop_test(tests, gives_the_size_of_a_key_that_does_not_fit, 0, 12);
    tcase_add_test(tests, refuses_missing_arguments);
}
