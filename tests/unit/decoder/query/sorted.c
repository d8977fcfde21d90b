#include "support/suite.h"
#include "support/texts.h"

#include <rax/encode.h>
#include <rax/sorted.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { LINES_MAX = 40, STEM_MAX = 20000, TAIL_MAX = 4, LINE_ROOM = STEM_MAX + TAIL_MAX + 1 };

/* So many times 'a', then a few bytes from both sides of the newline and of the sign bit. */
typedef struct line {
    size_t size;
    uint8_t bytes[LINE_ROOM];
} line;

static void draw_line(line *l, uint64_t *seed) {
    static const size_t stems[] = {0, 0, 0, 0, 1, 127, 128, 16384, STEM_MAX};
    static const uint8_t letters[] = {0, '\t', 'a', 'b', 0xFF};
    l->size = stems[random_below(seed, sizeof stems / sizeof *stems)];
    memset(l->bytes, 'a', l->size);
    for (size_t n = random_below(seed, TAIL_MAX); n > 0; n--) {
        l->bytes[l->size++] = letters[random_below(seed, sizeof letters)];
    }
}

static int compare_lines(const void *a, const void *b) {
    const line *x = a, *y = b;
    const int order = memcmp(x->bytes, y->bytes, x->size < y->size ? x->size : y->size);
    return order != 0 ? order : (x->size > y->size) - (x->size < y->size);
}

static line lines[LINES_MAX];
static uint8_t text[LINES_MAX * LINE_ROOM], packed[2 * sizeof text];

static rax_file *open_lines(size_t count, bool final_newline) {
    size_t size = 0, packed_size;
    for (size_t i = 0; i < count; i++) {
        memcpy(text + size, lines[i].bytes, lines[i].size);
        size += lines[i].size;
        text[size++] = '\n';
    }
    size -= !final_newline && count > 0 && lines[count - 1].size > 0;
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = RAX_CODEC_STORED;
    options.segment_size = 50000;
    rax_file *file;
    ASSERT_OK(rax_encode(text, size, &options, packed, sizeof packed, &packed_size));
    ASSERT_OK(rax_file_open_memory(packed, packed_size, NULL, &file));
    return file;
}

static void check_key(rax_file *file, size_t count, const line *key) {
    uint64_t start = 0, end = 0;
    for (const line *l = lines; l < lines + count; l++) {
        const bool below = compare_lines(l, key) < 0;
        const bool inside = l->size >= key->size && memcmp(l->bytes, key->bytes, key->size) == 0;
        start += below ? l->size + 1 : 0;
        end += below || inside ? l->size + 1 : 0;
    }
    const uint64_t size = rax_file_size(file);
    uint64_t bound, offset, length;
    ASSERT_OK(rax_file_lower_bound(file, key->bytes, key->size, &bound));
    ASSERT_OK(rax_file_find_prefix(file, key->bytes, key->size, &offset, &length));
    REQUIRE(bound == offset && offset == (start < size ? start : size));
    REQUIRE(offset + length == (end < size ? end : size));
}

START_TEST(bisection_agrees_with_a_scan) {
    static line key;
    uint64_t seed = 1;
    for (size_t round = 0; round < 2 * LINES_MAX; round++) {
        const size_t count = round / 2;
        for (size_t i = 0; i < count; i++) {
            draw_line(&lines[i], &seed);
        }
        qsort(lines, count, sizeof *lines, compare_lines);
        rax_file *file = open_lines(count, round % 2);
        for (int i = 0; i < 20; i++) {
            draw_line(&key, &seed);
            check_key(file, count, &key);
        }
        rax_file_close(file);
    }
}
END_TEST

START_TEST(an_unsorted_text_gives_whole_lines) {
    uint64_t seed = 2;
    for (size_t i = 0; i < LINES_MAX; i++) {
        draw_line(&lines[i], &seed);
    }
    rax_file *file = open_lines(LINES_MAX, true);
    for (const line *key = lines; key < lines + LINES_MAX; key++) {
        uint64_t offset, length;
        ASSERT_OK(rax_file_find_prefix(file, key->bytes, key->size, &offset, &length));
        REQUIRE(offset <= rax_file_size(file) && length <= rax_file_size(file) - offset);
        REQUIRE(offset == 0 || text[offset - 1] == '\n');
        REQUIRE(length == 0 || text[offset + length - 1] == '\n');
    }
    rax_file_close(file);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, bisection_agrees_with_a_scan);
    tcase_add_test(tests, an_unsorted_text_gives_whole_lines);
}
