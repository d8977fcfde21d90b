/* Every call that takes a structure which may grow, given that structure as release 1.0 had it.
 * Each ends where an unreadable page starts, so a library that touches a later field crashes. */
#include "support/suite.h"

#include <rax/encode.h>
#include <rax/recover.h>
#include <rax/walk.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined(__LP64__)
_Static_assert(sizeof(rax_encode_options) == 48 && sizeof(rax_decode_options) == 48 &&
                   sizeof(rax_visitor) == 72 && sizeof(rax_tail) == 8256,
               "these are not the headers of release 1.0");
#endif

static const char text[] = "abab abab abab abab\n";
#define TEXT_SIZE (sizeof text - 1)

static void *before_guard_page(const void *structure, size_t size) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), room = (size / page + 1) * page;
    uint8_t *start =
        mmap(NULL, room + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ck_assert_ptr_ne(start, MAP_FAILED);
    ck_assert_int_eq(mprotect(start + room, page, PROT_NONE), 0);
    return memcpy(start + room - size, structure, size);
}

static const rax_encode_options *encode_options(void) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = RAX_CODEC_STORED;
    options.flush_bytes = TEXT_SIZE / 2; /* The last field: it makes two chunks. */
    return before_guard_page(&options, sizeof options);
}

static const rax_decode_options *decode_options(uint32_t flags) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.flags = flags;
    return before_guard_page(&options, sizeof options);
}

typedef struct small_file {
    uint8_t data[1024];
    size_t size;
} small_file;

static int add_to_file(void *context, const void *data, size_t size) {
    small_file *file = context;
    ck_assert_uint_le(size, sizeof file->data - file->size);
    memcpy(file->data + file->size, data, size);
    file->size += size;
    return 0;
}

static small_file encoded(void) {
    small_file file;
    ASSERT_OK(
        rax_encode(text, TEXT_SIZE, encode_options(), file.data, sizeof file.data, &file.size));
    return file;
}

static void write_text_and_finish(rax_encoder *encoder) {
    ASSERT_OK(rax_encoder_write(encoder, text, TEXT_SIZE));
    ASSERT_OK(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
}

START_TEST(encode_options_of_1_0_are_taken) {
    ASSERT_OK(rax_encode_options_check(encode_options()));
    const small_file whole = encoded();
    ck_assert_uint_ge(rax_encode_bound(TEXT_SIZE, encode_options()), whole.size);
    small_file streamed = {0};
    rax_encoder *encoder;
    ASSERT_OK(rax_encoder_create(encode_options(), add_to_file, &streamed, &encoder));
    write_text_and_finish(encoder);
    ck_assert_uint_eq(streamed.size, whole.size);
    ck_assert_mem_eq(streamed.data, whole.data, whole.size);
}
END_TEST

START_TEST(decode_options_of_1_0_are_taken) {
    const small_file file = encoded();
    char got[TEXT_SIZE];
    size_t size;
    ASSERT_OK(rax_decode(file.data, file.size, decode_options(0), got, sizeof got, &size));
    ck_assert_mem_eq(got, text, TEXT_SIZE);

    /* `flags` is the last field. */
    rax_file *opened;
    ck_assert_int_eq(rax_file_open_memory(file.data, file.size - 1, decode_options(0), &opened),
                     RAX_ERROR_TRUNCATED);
    ASSERT_OK(rax_file_open_memory(file.data, file.size - 1, decode_options(RAX_DECODE_UNFINISHED),
                                   &opened));
    ck_assert_uint_eq(rax_file_size(opened), TEXT_SIZE);
    rax_file_close(opened);
}
END_TEST

static int count_segment_chunks(void *context, const rax_segment_info *segment) {
    *(uint64_t *)context += segment->chunks;
    return 0;
}

static int count_phrase_bytes(void *context, const rax_phrase *phrase) {
    *(uint64_t *)context += phrase->length;
    return 0;
}

START_TEST(a_visitor_of_1_0_is_taken) {
    const small_file file = encoded();
    uint64_t count = 0;
    rax_visitor visitor = {.size = sizeof visitor, .context = &count, .phrase = count_phrase_bytes};
    rax_decoder *decoder;
    ASSERT_OK(rax_decoder_create_walk(decode_options(0),
                                      before_guard_page(&visitor, sizeof visitor), &decoder));
    ASSERT_OK(rax_decoder_write(decoder, file.data, file.size));
    ASSERT_OK(rax_decoder_finish(decoder));
    rax_decoder_destroy(decoder);
    ck_assert_uint_eq(count, TEXT_SIZE);

    count = 0;
    visitor.segment = count_segment_chunks;
    rax_file *opened;
    ASSERT_OK(rax_file_open_memory(file.data, file.size, NULL, &opened));
    ASSERT_OK(rax_file_walk_index(opened, before_guard_page(&visitor, sizeof visitor)));
    rax_file_close(opened);
    ck_assert_uint_eq(count, 2);
}
END_TEST

static int expect_no_loss(void *context, uint64_t offset, uint64_t length, const rax_error *why) {
    (void)context, (void)offset, (void)length;
    ck_abort_msg("%s", why->cause);
    return 0;
}

START_TEST(append_salvage_and_the_tail_take_the_structures_of_1_0) {
    const int fd = memfd_create("rax", 0);
    ck_assert_int_ge(fd, 0);
    rax_encoder *encoder;
    ASSERT_OK(rax_encoder_append(fd, encode_options(), NULL, &encoder));
    write_text_and_finish(encoder);

    rax_tail *tail = before_guard_page(&(rax_tail){.size = sizeof *tail}, sizeof *tail);
    ASSERT_OK(rax_find_tail(fd, tail));
    ck_assert_uint_eq(tail->size, sizeof *tail);
    ck_assert_uint_eq(tail->keep, lseek(fd, 0, SEEK_END));
    ck_assert_uint_eq(tail->entries[0].text_size, TEXT_SIZE);

    small_file salvaged = {0};
    ASSERT_OK(rax_salvage(fd, decode_options(0), add_to_file, expect_no_loss, &salvaged));
    ck_assert_uint_eq(salvaged.size, TEXT_SIZE);
    close(fd);
}
END_TEST

START_TEST(a_size_below_that_of_1_0_is_refused) {
    rax_encode_options encoding = RAX_ENCODE_OPTIONS_INIT;
    encoding.size -= sizeof encoding.flush_bytes;
    ck_assert_int_eq(rax_encode_options_check(&encoding), RAX_ERROR_MISUSE);
    rax_decoder *decoder;
    const rax_decode_options decoding = {.size = offsetof(rax_decode_options, flags)};
    ck_assert_int_eq(rax_decoder_create(&decoding, NULL, NULL, &decoder), RAX_ERROR_MISUSE);
    const rax_visitor visitor = {.size = offsetof(rax_visitor, phrase)};
    ck_assert_int_eq(rax_decoder_create_walk(NULL, &visitor, &decoder), RAX_ERROR_MISUSE);
    rax_tail tail = {.size = sizeof tail - sizeof tail.entries[0]};
    ck_assert_int_eq(rax_find_tail(-1, &tail), RAX_ERROR_MISUSE);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, encode_options_of_1_0_are_taken);
    tcase_add_test(tests, decode_options_of_1_0_are_taken);
    tcase_add_test(tests, a_visitor_of_1_0_is_taken);
    tcase_add_test(tests, append_salvage_and_the_tail_take_the_structures_of_1_0);
    tcase_add_test(tests, a_size_below_that_of_1_0_is_refused);
}
