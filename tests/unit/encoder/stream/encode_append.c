/* Appending, and what a crash leaves. */
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <fcntl.h>
#include <rax/decode.h>
#include <rax/lock.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define STEPS 24
#define STEP 30
#define MORE "more\n"

static int file_with(const void *data, size_t size) {
    const int fd = memfd_create("rax", 0);
    REQUIRE(fd >= 0 && (size == 0 || write(fd, data, size) == (ssize_t)size));
    return fd;
}

static int reopen(int fd, int mode) {
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return open(path, mode);
}

static collected content_of(int fd) {
    collected file = {.size = lseek(fd, 0, SEEK_END)};
    file.data = malloc(file.size + 1);
    REQUIRE(pread(fd, file.data, file.size, 0) == (ssize_t)file.size);
    return file;
}

/* Returns the size of the torn tail. */
static uint64_t append(int fd, const rax_encode_options *options, const void *text, size_t size) {
    rax_encoder *encoder = NULL;
    uint64_t dropped = 0;
    ASSERT_OK(rax_encoder_append(fd, options, &dropped, &encoder));
    ASSERT_OK(rax_encoder_write(encoder, text, size));
    ASSERT_OK(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
    return dropped;
}

START_TEST(appends_continue_one_stream) {
    uint8_t *text = make_text(TEXT_LOG, 300 * 50, 1);
    const int fd = file_with(NULL, 0);
    collected before = {0};
    for (size_t i = 0; i < 300; i++) {
        const rax_encode_options options =
            options_for(i % 2 ? RAX_CODEC_AUTO : RAX_CODEC_STORED, 0, 1);
        REQUIRE(append(fd, &options, text + 50 * i, 50) == 0);
        const collected after = content_of(fd);
        REQUIRE(i == 0 || memcmp(after.data, before.data, before.size) == 0);
        free(before.data);
        before = after;
    }
    ck_assert_uint_eq(assert_file_holds(&before, text, 300 * 50).segments, 300);
    ck_assert_ptr_null(memmem(before.data + 1, before.size - 1, before.data, 8));
    ck_assert_uint_eq(append(fd, NULL, NULL, 0), 0);
    ck_assert_uint_eq(lseek(fd, 0, SEEK_END), before.size);
    free(before.data);
    free(text);
}
END_TEST

START_TEST(an_empty_file_becomes_a_valid_one) {
    const int fd = file_with(NULL, 0);
    append(fd, NULL, NULL, 0);
    collected file = content_of(fd);
    assert_file_holds(&file, "", 0);
    free(file.data);
}
END_TEST

START_TEST(one_writer_at_a_time) {
    const int fd = file_with(NULL, 0);
    const int other = reopen(fd, O_RDWR);
    const int reader = reopen(fd, O_RDONLY);
    rax_encoder *first = NULL;
    rax_encoder *second = NULL;
    int present = 0;
    ck_assert_int_eq(rax_encoder_append(reader, NULL, NULL, &second), RAX_ERROR_MISUSE);
    ASSERT_OK(rax_encoder_append(fd, NULL, NULL, &first));
    ck_assert_int_eq(rax_encoder_append(other, NULL, NULL, &second), RAX_ERROR_LOCKED);
    ASSERT_OK(rax_writer_present(reader, &present));
    ck_assert(present);
    rax_encoder_destroy(first);
    ASSERT_OK(rax_writer_present(reader, &present));
    ck_assert(!present);
    append(other, NULL, "text", 4);
}
END_TEST

/* A file of several streams, parts and segments, and where each STEP of its text was safe. */
typedef struct append_history {
    uint8_t *text;
    collected file;
    size_t flushed_at[STEPS];
} append_history;

static void write_steps(append_history *made, int fd, const rax_encode_options *options,
                        size_t start, size_t first, size_t end) {
    rax_encoder *encoder = NULL;
    ASSERT_OK(rax_encoder_append(fd, options, NULL, &encoder));
    for (size_t step = first; step < end; step++) {
        ASSERT_OK(rax_encoder_write(encoder, made->text + step * STEP, STEP));
        ASSERT_OK(rax_encoder_flush(encoder));
        made->flushed_at[step] = start + lseek(fd, 0, SEEK_END);
    }
    ASSERT_OK(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
}

static append_history make_history(const rax_encode_options *options) {
    append_history made = {.text = make_text(TEXT_LOG, STEPS * STEP, 2)};
    const int first = file_with(NULL, 0);
    const int second = file_with(NULL, 0);
    write_steps(&made, first, options, 0, 0, 2);
    made.file = content_of(first);
    made.file.capacity = made.file.size;
    write_steps(&made, second, options, made.file.size, 2, 5);
    write_steps(&made, second, options, made.file.size, 5, STEPS);
    collected joined = content_of(second);
    collect_output(&made.file, joined.data, joined.size);
    free(joined.data);
    return made;
}

/* The first `intact` bytes of the file survive. `size` is what the crash left in all. */
static void recover(const append_history *made, size_t intact, size_t size) {
    const int fd = file_with(made->file.data, intact);
    REQUIRE(ftruncate(fd, size) == 0);
    while (intact < size && intact < made->file.size && made->file.data[intact] == 0) {
        intact++;
    }
    size_t steps = 0;
    while (steps < STEPS && made->flushed_at[steps] <= intact) {
        steps++;
    }
    const size_t kept = size - append(fd, NULL, MORE, strlen(MORE));
    collected file = content_of(fd);
    REQUIRE(kept <= intact && memcmp(file.data, made->file.data, kept) == 0);

    uint8_t expected[STEPS * STEP + sizeof MORE];
    memcpy(expected, made->text, steps * STEP);
    memcpy(expected + steps * STEP, MORE, sizeof MORE);
    assert_file_holds(&file, expected, steps * STEP + strlen(MORE));
    free(file.data);
    close(fd);
}

/* In the atomic file a flush spans chunks and segments, and comes back whole or not at all. */
START_TEST(every_cut_and_zeroed_tail_is_recovered) {
    const bool atomic = _i % 2;
    rax_encode_options options =
        options_for(_i < 2 ? RAX_CODEC_STORED : RAX_CODEC_GRAMMAR, atomic ? 25 : 2 * STEP, 1);
    options.flags = atomic ? RAX_ENCODE_ATOMIC : 0;
    append_history made = make_history(&options);
    for (size_t intact = 0; intact <= made.file.size; intact++) {
        recover(&made, intact, intact);
        recover(&made, intact, made.file.size + intact % 2 * 4096);
    }
    free(made.file.data);
    free(made.text);
}
END_TEST

START_TEST(a_full_atomic_chunk_waits_for_what_follows) {
    rax_encode_options options = options_for(RAX_CODEC_STORED, 0, 1);
    options.flags = RAX_ENCODE_ATOMIC;
    options.flush_bytes = 4;
    const int fd = file_with(NULL, 0);
    rax_encoder *encoder = NULL;
    ASSERT_OK(rax_encoder_append(fd, &options, NULL, &encoder));
    ASSERT_OK(rax_encoder_write(encoder, "keptkept", 8));
    ASSERT_OK(rax_encoder_flush(encoder));
    ASSERT_OK(rax_encoder_write(encoder, "lostlostlost", 12));
    rax_encoder_destroy(encoder);
    ck_assert_uint_gt(append(fd, NULL, NULL, 0), 0);
    collected file = content_of(fd);
    assert_file_holds(&file, "keptkept", 8);
    free(file.data);
}
END_TEST

START_TEST(damage_and_other_files_are_left_alone) {
    const rax_encode_options options = options_for(RAX_CODEC_STORED, 0, 1);
    append_history made = make_history(&options);
    const size_t size = made.flushed_at[STEPS - 1];
    made.file.data[made.flushed_at[STEPS - 3] + 5] ^= 1;
    const int damaged = file_with(made.file.data, size);
    const int plain = file_with(made.text, STEPS * STEP);
    rax_encoder *encoder = NULL;
    ck_assert_int_eq(rax_encoder_append(damaged, NULL, NULL, &encoder), RAX_ERROR_DAMAGED);
    ck_assert_int_eq(rax_encoder_append(plain, NULL, NULL, &encoder), RAX_ERROR_NOT_RAX);
    ck_assert_uint_eq(lseek(damaged, 0, SEEK_END), size);
    ck_assert_uint_eq(lseek(plain, 0, SEEK_END), STEPS * STEP);
    ASSERT_OK(rax_writer_lock(reopen(damaged, O_RDWR)));
    free(made.file.data);
    free(made.text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, appends_continue_one_stream);
    tcase_add_test(tests, an_empty_file_becomes_a_valid_one);
    tcase_add_test(tests, one_writer_at_a_time);
    tcase_add_loop_test(tests, every_cut_and_zeroed_tail_is_recovered, 0, 4);
    tcase_add_test(tests, a_full_atomic_chunk_waits_for_what_follows);
    tcase_add_test(tests, damage_and_other_files_are_left_alone);
}
