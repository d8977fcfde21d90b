/* Seeded files of records in nearly the right order, with nearly the right fields and right checks.
 * Every call must end with a verdict, and the ways of reading must agree. */
#include "support/reading.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>
#include <unistd.h>

enum { ROUNDS = 1500, TEXT_MAX = 1 << 16 };

static uint64_t odd_amount(uint64_t *seed) {
    const uint64_t size = UINT64_C(1) << random_below(seed, random_below(seed, 2) ? 7 : 63);
    return random_below(seed, 2) ? size : -size;
}

static void spoil(forge *file, uint64_t *seed) {
    rax_index_entry *entry = &file->entries[random_below(seed, file->entry_count + 1)];
    uint64_t *const targets[] = {&file->skew[0],    &file->skew[1],       &file->skew[2],
                                 &file->skew[3],    &file->skew[4],       &entry->position,
                                 &entry->text_size, &entry->newlines,     &file->section_position,
                                 &file->segments,   &file->index_position};
    *targets[random_below(seed, sizeof targets / sizeof targets[0])] += odd_amount(seed);
}

static forge random_file(uint64_t *seed) {
    forge file = {0};
    forge_stream(&file, 0);
    const size_t steps = 1 + random_below(seed, 60);
    for (size_t step = 0; step <= steps; step++) {
        if (random_below(seed, steps) == 0) {
            spoil(&file, seed);
        }
        const size_t choice = step == steps ? 0 : random_below(seed, 40);
        if (choice < 3) {
            forge_finish(&file);
        }
        if (choice == 1) {
            forge_stream(&file, (uint32_t)random_below(seed, 2));
        } else if (choice == 3 || choice == 4) {
            forge_section(&file, 7, "note", 4);
        } else if (choice > 4) {
            forge_segment(&file, RAX_CODEC_STORED);
            for (size_t chunks = 1 + choice % 2; chunks > 0; chunks--) {
                file.flags = random_below(seed, 2) ? RAX_CHUNK_PENDING : 0;
                forge_stored(&file, "ab\n\nc", 1 + random_below(seed, 5));
            }
        }
    }
    file.size -= random_below(seed, 3) == 0 ? random_below(seed, file.size / 2) : 0;
    return file;
}

static bool is_verdict(rax_status status) {
    return status <= RAX_ERROR_UNSUPPORTED || status == RAX_ERROR_OUTPUT_LIMIT;
}

static int ignore_section(void *context, uint64_t text_offset, uint64_t file_offset,
                          const void *body, size_t size) {
    (void)context, (void)text_offset, (void)file_offset, (void)body, (void)size;
    return 0;
}

/* Returns how many of the calls failed. */
static int probe(int fd, uint32_t flags, uint64_t *seed) {
    const rax_decode_options options = {sizeof options, .flags = flags};
    rax_file *file;
    const rax_status opened = rax_file_open_fd(fd, &options, &file);
    REQUIRE(is_verdict(opened));
    if (opened != RAX_OK) {
        return 1;
    }
    const uint64_t offset = next_random(seed) % (rax_file_size(file) + 1);
    uint64_t number;
    const rax_status results[] = {
        rax_file_line_count(file, &number),
        rax_file_line_at(file, offset, &number),
        rax_file_line_offset(file, offset / 3, &number),
        rax_file_decode(file, offset, UINT64_MAX, NULL, NULL),
        rax_file_walk_index(file, &(rax_visitor){.size = sizeof(rax_visitor)}),
        rax_file_walk_sections(file, 7, ignore_section, NULL),
    };
    rax_file_close(file);
    int failures = 0;
    for (size_t i = 0; i < sizeof results / sizeof results[0]; i++) {
        REQUIRE(is_verdict(results[i]));
        failures += results[i] != RAX_OK;
    }
    return failures;
}

static int count_gap(void *context, uint64_t offset, uint64_t length, const rax_error *why) {
    (void)offset, (void)length, (void)why;
    ++*(int *)context;
    return 0;
}

START_TEST(the_ways_of_reading_agree) {
    const int fd = temporary_file(NULL, 0);
    forge first = {0}, text = {0};
    size_t valid_files = 0;
    for (uint64_t round = 0; round < ROUNDS; round++) {
        uint64_t seed = round;
        forge file = random_file(&seed);
        const bool valid = read_all(READ_WALK, file.data, file.size, 0, 0, &first) == RAX_OK;
        for (reading way = READ_AT_ONCE; way < READINGS; way++) {
            const rax_status status = read_all(way, file.data, file.size, 0, TEXT_MAX, &text);
            REQUIRE(is_verdict(status));
            REQUIRE((status == RAX_OK) == valid || (way == READ_RANGED && !valid));
            if (valid) {
                require_kept(&text, first.data, first.size);
            }
        }
        rewrite_file(fd, file.data, file.size);
        int failures = probe(fd, 0, &seed) + probe(fd, RAX_DECODE_UNFINISHED, &seed);
        rax_tail tail = {.size = sizeof tail};
        const rax_status status = rax_find_tail(fd, &tail);
        REQUIRE(is_verdict(status) && tail.keep <= file.size);
        ASSERT_OK(rax_salvage(fd, NULL, NULL, count_gap, &failures));
        REQUIRE(!valid || (failures == 0 && tail.keep == file.size));
        valid_files += valid;
        free(file.data);
    }
    ck_assert(valid_files > ROUNDS / 10 && valid_files < ROUNDS / 2);
    close(fd);
    free(first.data);
    free(text.data);
}

static void require_broken_sections(forge *made) {
    forge_finish(made);
    rax_file *file;
    ASSERT_OK(rax_file_open_memory(made->data, made->size, NULL, &file));
    ck_assert_int_eq(rax_file_walk_sections(file, 7, ignore_section, NULL), RAX_ERROR_DAMAGED);
    rax_file_close(file);
    free(made->data);
}

/* Nested sections would have the same bytes read many times over. */
START_TEST(sections_do_not_overlap) {
    static const uint8_t body[100];
    forge made = {0};
    forge_stream(&made, 0);
    forge_section(&made, 8, body, sizeof body);
    const size_t end = made.size;
    made.size -= sizeof body;
    forge_section(&made, 8, body, 1);
    made.size = end;
    require_broken_sections(&made);
}

START_TEST(sections_stay_in_their_stream) {
    forge made = {0};
    forge_stream(&made, 0);
    made.skew[FORGE_SECTION_DISTANCE] = made.size;
    forge_section(&made, 8, "x", 1);
    require_broken_sections(&made);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, sections_do_not_overlap);
    tcase_add_test(tests, sections_stay_in_their_stream);
    tcase_add_test(tests, the_ways_of_reading_agree);
}
