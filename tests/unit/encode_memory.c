/* Fails each of the encoder's allocations in turn. */
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* These functions may run before a sanitizer has started. */
#if defined(__clang__)
#define UNWATCHED __attribute__((disable_sanitizer_instrumentation, no_sanitize("address")))
#else
#define UNWATCHED __attribute__((no_sanitize("address", "thread")))
#endif
/* The C library must allocate through them too, or it would mix two allocators. */
#define EXPORTED __attribute__((visibility("default")))

/* A sanitizer's allocator if there is one, so that it still finds leaks, and else the C library's.
 */
void *sanitizer_malloc(size_t size) __asm__("__interceptor_malloc") __attribute__((weak));
void *sanitizer_calloc(size_t n, size_t size) __asm__("__interceptor_calloc") __attribute__((weak));
void *sanitizer_realloc(void *old, size_t size) __asm__("__interceptor_realloc")
    __attribute__((weak));
void *libc_malloc(size_t size) __asm__("__libc_malloc");
void *libc_calloc(size_t n, size_t size) __asm__("__libc_calloc");
void *libc_realloc(void *old, size_t size) __asm__("__libc_realloc");
extern const char program_start[] __asm__("__executable_start");
extern const char program_end[] __asm__("etext");

/* The allocation that takes this to 0 fails. */
static atomic_long countdown = -1;

/* Only this program's own calls fail: libarchive ends the process on some failures. */
UNWATCHED static bool fails(const void *caller) {
    return (uintptr_t)caller >= (uintptr_t)program_start &&
           (uintptr_t)caller < (uintptr_t)program_end && --countdown == 0;
}

EXPORTED UNWATCHED void *malloc(size_t size) {
    return fails(__builtin_return_address(0)) ? NULL
           : sanitizer_malloc                 ? sanitizer_malloc(size)
                                              : libc_malloc(size);
}

EXPORTED UNWATCHED void *calloc(size_t nmemb, size_t size) {
    return fails(__builtin_return_address(0)) ? NULL
           : sanitizer_calloc                 ? sanitizer_calloc(nmemb, size)
                                              : libc_calloc(nmemb, size);
}

EXPORTED UNWATCHED void *realloc(void *ptr, size_t size) {
    return fails(__builtin_return_address(0)) ? NULL
           : sanitizer_realloc                ? sanitizer_realloc(ptr, size)
                                              : libc_realloc(ptr, size);
}

/* Makes the text a tar of one file. */
static void add_tar_header(uint8_t *text, size_t size) {
    char header[512] = "name";
    snprintf(header + 100, 8, "%07o", 0644);
    snprintf(header + 124, 12, "%011o", (unsigned)(size - sizeof header));
    memset(header + 148, ' ', 8);
    unsigned sum = 0;
    for (size_t i = 0; i < sizeof header; i++) {
        sum += (uint8_t)header[i];
    }
    snprintf(header + 148, 8, "%06o", sum);
    memcpy(text, header, sizeof header);
}

START_TEST(each_failure_is_clean) {
    static const struct {
        rax_codec codec;
        text_kind kind;
        uint32_t size, segment_size, threads, flags;
    } cases[] = {
        {RAX_CODEC_STORED, TEXT_LOG, 10240, 500, 1, RAX_ENCODE_TAR},
        {RAX_CODEC_STORED, TEXT_LOG, 204800, 40000, 2, 0},
        {RAX_CODEC_GRAMMAR, TEXT_VERSIONS, 102400, 50000, 2, 0},
        {RAX_CODEC_AUTO, TEXT_SORTED, 10240, 0, 1, 0},
        {RAX_CODEC_AUTO, TEXT_RANDOM, 71680, 0, 1, 0},
    };
    const size_t size = cases[_i].size;
    uint8_t *text = make_text(cases[_i].kind, size, 1);
    add_tar_header(text, size);
    rax_encode_options options =
        options_for(cases[_i].codec, cases[_i].segment_size, cases[_i].threads);
    options.flags = cases[_i].flags;
    collected whole = push_text(&options, text, size, 7000);
    uint8_t *room = malloc(whole.size);

    long failures = 0;
    for (long allocation = 1, left = 0; left <= 0; allocation++) {
        collected file = {.data = room, .capacity = whole.size};
        countdown = allocation;
        const rax_status status = try_pushing(&options, text, size, 7000, &file);
        left = atomic_exchange(&countdown, -1);
        REQUIRE(status == RAX_OK || (status == RAX_ERROR_NO_MEMORY && left <= 0));
        REQUIRE((file.size == whole.size) == (status == RAX_OK));
        REQUIRE(memcmp(file.data, whole.data, file.size) == 0);
        failures += status != RAX_OK;
    }
    ck_assert_int_gt(failures, 3);
    free(room);
    free(whole.data);
    free(text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_failure_is_clean, 0, 5);
}
