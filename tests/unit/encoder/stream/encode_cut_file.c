/* Another program copies and cuts the file, at each of the encoder's writes in turn. */
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <fcntl.h>
#include <rax/recover.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { APPENDING, SHELL_APPEND, SHELL_REDIRECT, OPENINGS };

/* Only the thread that is writing for the encoder uses this. */
static struct {
    int file, encoders_fd;
    size_t writes, cut_at;
    bool after;     /* The write; otherwise between the encoder's check and the write. */
    bool halve;     /* Otherwise empty it. */
    collected lost; /* The text that left the file. */
} rotation = {.encoders_fd = -1};

static collected text_of(int fd, uint32_t flags) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.flags = flags;
    rax_file *file;
    collected text = {0};
    ASSERT_OK(rax_file_open_fd(fd, &options, &file));
    ASSERT_OK(rax_file_decode(file, 0, UINT64_MAX, collect_output, &text));
    rax_file_close(file);
    return text;
}

static off_t size_of(int fd) {
    struct stat info;
    REQUIRE(fstat(fd, &info) == 0);
    return info.st_size;
}

static size_t kept_size;

static void copy_and_cut(void) {
    rotation.lost = text_of(rotation.file, RAX_DECODE_UNFINISHED);
    REQUIRE(ftruncate(rotation.file, rotation.halve ? size_of(rotation.file) / 2 : 0) == 0);
    collected kept = text_of(rotation.file, RAX_DECODE_UNFINISHED);
    kept_size = kept.size;
    free(kept.data);
}

/* Takes the place of the C library's, for the encoder too. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
ssize_t write(int fd, const void *data, size_t size) {
    const bool cuts = fd == rotation.encoders_fd && ++rotation.writes == rotation.cut_at;
    if (cuts && !rotation.after) {
        copy_and_cut();
    }
    const ssize_t written = syscall(SYS_write, fd, data, size);
    if (cuts && rotation.after) {
        copy_and_cut();
    }
    return written;
}

static rax_encoder *start(int opening, const rax_encode_options *options) {
    static const int modes[OPENINGS] = {O_RDWR, O_WRONLY | O_APPEND, O_WRONLY};
    char path[64];
    rotation.file = memfd_create("rax", 0);
    snprintf(path, sizeof path, "/proc/self/fd/%d", rotation.file);
    rotation.encoders_fd = open(path, modes[opening]);
    rotation.writes = 0;
    rotation.lost = (collected){0};
    kept_size = 0;
    rax_encoder *encoder = NULL;
    ASSERT_OK(opening == APPENDING
                  ? rax_encoder_append(rotation.encoders_fd, options, NULL, &encoder)
                  : rax_encoder_create_fd(rotation.encoders_fd, options, &encoder));
    return encoder;
}

static void end(rax_encoder *encoder) {
    rax_encoder_destroy(encoder);
    close(rotation.encoders_fd);
    close(rotation.file);
    rotation.encoders_fd = -1;
    free(rotation.lost.data);
}

static void assert_text(const collected *actual, size_t from, const void *expected, size_t size) {
    REQUIRE(actual->size - from == size);
    REQUIRE(size == 0 || memcmp(actual->data + from, expected, size) == 0);
}

/* Returns false if the cut came too late to matter. */
static bool survives_cut(int opening, const rax_encode_options *options, const uint8_t *text,
                         size_t size) {
    rax_encoder *encoder = start(opening, options);
    ASSERT_OK(rax_encoder_write(encoder, text, size));
    ASSERT_OK(rax_encoder_finish(encoder));
    const bool noticed = rax_encoder_file_changes(encoder) != 0;
    if (noticed || rotation.writes > rotation.cut_at) {
        collected now = text_of(rotation.file, RAX_DECODE_STRICT);
        const size_t before = rotation.lost.size;
        assert_text(&rotation.lost, 0, text, before);
        REQUIRE(kept_size == 0 || memcmp(now.data, text, kept_size) == 0);
        assert_text(&now, kept_size, text + before, size - before);
        free(now.data);
    }
    const bool more = rotation.writes > rotation.cut_at;
    end(encoder);
    return more;
}

static void cut_at_every_write(int opening, const rax_encode_options *options, text_kind kind,
                               size_t size) {
    uint8_t *text = make_text(kind, size, 1);
    rotation.cut_at = 1;
    while (survives_cut(opening, options, text, size)) {
        rotation.cut_at++;
    }
    ck_assert_uint_ge(rotation.cut_at, 4);
    free(text);
}

START_TEST(small_chunks_survive_every_cut) {
    static const rax_codec codecs[] = {RAX_CODEC_GRAMMAR, RAX_CODEC_STORED, RAX_CODEC_LZ78};
    rotation.after = _i & 1;
    rotation.halve = _i & 2;
    for (size_t i = 0; i < sizeof codecs / sizeof *codecs; i++) {
        rax_encode_options options = options_for(codecs[i], 2000, 1);
        options.flush_bytes = 500;
        cut_at_every_write(_i / 4, &options, TEXT_LOG, 4200);
    }
}
END_TEST

/* Several chunks are under way, and those of random text take three writes each. */
START_TEST(chunks_on_threads_survive_every_cut) {
    rax_encode_options options = options_for(RAX_CODEC_GRAMMAR, 4 * 34000, 3);
    options.flush_bytes = 34000;
    rotation.after = _i & 1;
    rotation.halve = false;
    cut_at_every_write(_i % OPENINGS, &options, _i & 2 ? TEXT_RANDOM : TEXT_LOG,
                       (_i & 2 ? 3 : 6) * 34000);
}
END_TEST

static void flush_line(rax_encoder *encoder, const char *line) {
    ASSERT_OK(rax_encoder_write(encoder, line, strlen(line)));
    ASSERT_OK(rax_encoder_flush(encoder));
}

static void assert_finishes_with(rax_encoder *encoder, const char *text, uint32_t changes) {
    ASSERT_OK(rax_encoder_finish(encoder));
    ck_assert_uint_eq(rax_encoder_file_changes(encoder), changes);
    ck_assert_uint_eq(rax_encoder_file_changes(encoder), 0);
    collected now = text_of(rotation.file, RAX_DECODE_STRICT);
    assert_text(&now, 0, text, strlen(text));
    free(now.data);
}

START_TEST(a_lone_newline_counts_as_empty) {
    rotation.cut_at = 0;
    rax_encoder *encoder = start(_i, NULL);
    flush_line(encoder, "old\n");
    REQUIRE(ftruncate(rotation.file, 0) == 0 && pwrite(rotation.file, "\n", 1, 0) == 1);
    flush_line(encoder, "new\n");
    assert_finishes_with(encoder, "new\n", RAX_FILE_EMPTIED);
    end(encoder);
}
END_TEST

START_TEST(an_append_of_nothing_finishes_an_emptied_file) {
    rotation.cut_at = 0;
    rax_encoder *encoder = start(APPENDING, NULL);
    flush_line(encoder, "old\n");
    assert_finishes_with(encoder, "old\n", 0);
    ck_assert_uint_eq(rax_encoder_written(encoder), size_of(rotation.file));
    rax_encoder_destroy(encoder);
    ck_assert_int_eq(fcntl(rotation.encoders_fd, F_GETFL) & O_APPEND, 0);
    ck_assert_int_eq(lseek(rotation.encoders_fd, 0, SEEK_CUR), 0);
    ASSERT_OK(rax_encoder_append(rotation.encoders_fd, NULL, NULL, &encoder));
    REQUIRE(ftruncate(rotation.file, 0) == 0);
    assert_finishes_with(encoder, "", RAX_FILE_EMPTIED);
    end(encoder);
}
END_TEST

static int ignore_loss(void *context, uint64_t offset, uint64_t length, const rax_error *why) {
    (void)context;
    (void)offset;
    (void)length;
    (void)why;
    return 0;
}

START_TEST(text_after_foreign_bytes_can_be_salvaged) {
    static const char note[] = "another program's note\n";
    const bool replaces = _i & 1;
    rotation.cut_at = 0;
    rax_encoder *encoder = start(_i / 2, NULL);
    flush_line(encoder, "old\n");
    const off_t at = replaces ? 0 : size_of(rotation.file);
    REQUIRE(ftruncate(rotation.file, at) == 0 && pwrite(rotation.file, note, sizeof note, at) > 0);
    flush_line(encoder, "new\n");
    ck_assert_uint_eq(rax_encoder_file_changes(encoder), RAX_FILE_OVERWRITTEN);
    ck_assert_int_eq(rax_encoder_finish(encoder), RAX_ERROR_DAMAGED);
    char found[sizeof note];
    REQUIRE(pread(rotation.file, found, sizeof found, at) > 0 && strcmp(found, note) == 0);
    collected saved = {0};
    ASSERT_OK(rax_salvage(rotation.file, NULL, collect_output, ignore_loss, &saved));
    assert_text(&saved, 0, replaces ? "new\n" : "old\nnew\n", replaces ? 4 : 8);
    free(saved.data);
    end(encoder);
}
END_TEST

START_TEST(an_atomic_append_is_not_committed_in_part) {
    rax_encode_options options = options_for(RAX_CODEC_GRAMMAR, 0, 1);
    options.flags = RAX_ENCODE_ATOMIC;
    options.flush_bytes = 8;
    rotation.cut_at = 0;
    rax_encoder *encoder = start(APPENDING, &options);
    flush_line(encoder, "old\n");
    REQUIRE(ftruncate(rotation.file, 0) == 0);
    flush_line(encoder, "this is all still held\n");
    ck_assert_uint_eq(rax_encoder_file_changes(encoder), RAX_FILE_EMPTIED);
    ASSERT_OK(rax_encoder_write(encoder, "this is emitted in part", 23));
    copy_and_cut();
    assert_text(&rotation.lost, 0, "this is all still held\n", 23);
    ck_assert_int_eq(rax_encoder_flush(encoder), RAX_ERROR_IO);
    ck_assert_int_eq(size_of(rotation.file), 0);
    end(encoder);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, small_chunks_survive_every_cut, 0, 4 * OPENINGS);
    tcase_add_loop_test(tests, chunks_on_threads_survive_every_cut, 0, 4);
    tcase_add_loop_test(tests, a_lone_newline_counts_as_empty, 0, OPENINGS);
    tcase_add_test(tests, an_append_of_nothing_finishes_an_emptied_file);
    tcase_add_loop_test(tests, text_after_foreign_bytes_can_be_salvaged, 0, 2 * OPENINGS);
    tcase_add_test(tests, an_atomic_append_is_not_committed_in_part);
}
