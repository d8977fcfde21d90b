/* A file of one long segment, on two threads: which thread decodes it, and what a failure leaves.
 */
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <errno.h>
#include <pthread.h>
#include <rax/decode.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Long enough for its pages to be prefaulted. */
enum { MIB = 1 << 20, SIZE = 18 * MIB, PERIOD = 5003 };

static uint8_t *text;
static collected file;

/* Time passes only while text is sent, if that is slow, and while the file is read. */
static _Atomic long clock_ms;

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int clock_gettime(clockid_t clock, struct timespec *now) {
    (void)clock;
    const long ms = clock_ms;
    *now = (struct timespec){ms / 1000, ms % 1000 * 1000000};
    return 0;
}

bool rax_host_is_overloaded(void) {
    return false;
}

static void make_file(void) {
    uint8_t *period = make_text(TEXT_LOG, PERIOD, 1);
    text = malloc(SIZE);
    for (size_t at = 0; at < SIZE; at += PERIOD) {
        memcpy(text + at, period, SIZE - at < PERIOD ? SIZE - at : PERIOD);
    }
    const rax_encode_options options = options_for(RAX_CODEC_RULES, 0, 1);
    file = push_text(&options, text, SIZE, SIZE);
    free(period);
}

static void free_file(void) {
    free(text);
    free(file.data);
}

typedef struct watched_decode {
    pthread_t caller;
    bool slow;
    size_t sent, failing_at;
    atomic_bool moved;
} watched_decode;

static int read_file(void *context, uint64_t offset, void *data, size_t size, size_t *got) {
    watched_decode *w = context;
    clock_ms++;
    if (!pthread_equal(pthread_self(), w->caller)) {
        w->moved = true;
    }
    *got = size < file.size - offset ? size : file.size - offset;
    memcpy(data, file.data + offset, *got);
    return 0;
}

static int send_text(void *context, const void *data, size_t size) {
    watched_decode *w = context;
    REQUIRE(pthread_equal(pthread_self(), w->caller) && memcmp(data, text + w->sent, size) == 0);
    clock_ms += w->slow ? 1000 : 0;
    w->sent += size;
    return w->sent > w->failing_at ? ENOSPC : 0;
}

START_TEST(the_job_moves_only_if_its_text_is_slow_to_send) {
    static const size_t failures[] = {SIZE, 0, 2 * MIB};
    for (size_t i = 0; i < 6; i++) {
        watched_decode w = {pthread_self(), i % 2, 0, failures[i / 2], false};
        const rax_decode_options options = {.size = sizeof options, .threads = 2};
        rax_file *opened;
        ASSERT_OK(rax_file_open_callback(read_file, &w, file.size, &options, &opened));
        ck_assert_int_eq(rax_file_decode(opened, 0, SIZE, send_text, &w),
                         w.failing_at == SIZE ? RAX_OK : RAX_ERROR_IO);
        ck_assert(w.failing_at != SIZE || w.sent == SIZE);
        ck_assert(w.moved == (w.slow && w.failing_at != 0));
        rax_file_close(opened);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, make_file, free_file);
    tcase_add_test(tests, the_job_moves_only_if_its_text_is_slow_to_send);
}
