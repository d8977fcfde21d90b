/* The thread pool, and what the encoder's threads promise. */
#include "base/thread_pool.h"
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <dirent.h>
#include <rax/decode.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define THREADS 4
#define TASKS 1000

static bool no_work(void *context) {
    (void)context;
    return false;
}

static void meet(void *context, uint32_t i) {
    (void)i;
    pthread_barrier_wait(context);
}

/* Each task waits for all the others, so the test ends only if every thread takes one. */
START_TEST(idle_threads_join_a_loop) {
    rax_thread_pool *thread_pool = rax_thread_pool_start(THREADS, no_work, NULL);
    ck_assert_ptr_nonnull(thread_pool);
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, THREADS + 1);
    for (int round = 0; round < 20; round++) {
        rax_thread_pool_for(thread_pool, THREADS + 1, meet, &barrier);
    }
    pthread_barrier_destroy(&barrier);
    rax_thread_pool_stop(thread_pool);
}
END_TEST

typedef struct grid {
    rax_thread_pool *thread_pool;
    uint8_t visits[8][TASKS];
} grid;

static void visit_cell(void *context, uint32_t i) {
    ((uint8_t *)context)[i]++;
}

static void visit_row(void *context, uint32_t i) {
    grid *cells = context;
    rax_thread_pool_for(cells->thread_pool, TASKS, visit_cell, cells->visits[i]);
}

START_TEST(nested_loops_run_each_task_once) {
    grid cells = {.thread_pool = _i ? rax_thread_pool_start(THREADS, no_work, NULL) : NULL};
    rax_thread_pool_for(cells.thread_pool, 0, visit_row, &cells);
    rax_thread_pool_for(cells.thread_pool, 8, visit_row, &cells);
    for (int i = 0; i < 8 * TASKS; i++) {
        REQUIRE(cells.visits[i / TASKS][i % TASKS] == 1);
    }
    if (cells.thread_pool != NULL) {
        rax_thread_pool_stop(cells.thread_pool);
    }
}
END_TEST

typedef struct watch {
    sem_t written;
    pthread_t caller;
    atomic_bool on_caller, signals_open;
} watch;

static int watch_write(void *context, const void *data, size_t size) {
    (void)data;
    (void)size;
    watch *seen = context;
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    seen->on_caller = pthread_equal(pthread_self(), seen->caller) != 0;
    seen->signals_open = !sigismember(&blocked, SIGINT) || !sigismember(&blocked, SIGTERM);
    sem_post(&seen->written);
    return 0;
}

static int count_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    ck_assert_ptr_nonnull(tasks);
    int count = 0;
    while (readdir(tasks) != NULL) {
        count++;
    }
    closedir(tasks);
    return count;
}

START_TEST(small_chunks_need_no_thread_and_large_ones_no_call) {
    uint8_t *text = make_text(TEXT_LOG, 100000, 1);
    rax_encode_options options = options_for(_i ? RAX_CODEC_GRAMMAR : RAX_CODEC_STORED, 0, THREADS);
    options.flush_bytes = 100000;
    watch seen = {.caller = pthread_self()};
    sem_init(&seen.written, 0, 0);
    const int before = count_threads();
    rax_encoder *encoder = NULL;
    ASSERT_OK(rax_encoder_create(&options, watch_write, &seen, &encoder));
    ASSERT_OK(rax_encoder_write(encoder, text, 4096));
    ASSERT_OK(rax_encoder_flush(encoder));
    ck_assert_int_eq(sem_trywait(&seen.written), 0);
    ck_assert_int_eq(count_threads(), before);
    ck_assert(seen.on_caller && seen.signals_open);

    ASSERT_OK(rax_encoder_write(encoder, text, 100000));
    ck_assert_int_eq(sem_wait(&seen.written), 0);
    ck_assert(!seen.on_caller && !seen.signals_open);

    ASSERT_OK(rax_encoder_flush(encoder));
    ASSERT_OK(rax_encoder_write(encoder, text, 4096));
    ASSERT_OK(rax_encoder_flush(encoder));
    ck_assert(seen.on_caller && seen.signals_open);
    rax_encoder_destroy(encoder);
    free(text);
}
END_TEST

static int count_output(void *context, const void *data, size_t size) {
    (void)data;
    *(atomic_size_t *)context += size;
    return 0;
}

/* Stored text comes out no smaller than it went in. */
START_TEST(at_most_8_mib_a_thread_are_held) {
    const size_t step = (size_t)1 << 19;
    uint8_t *text = calloc(step, 1);
    const rax_encode_options options = options_for(RAX_CODEC_STORED, 0, 2);
    atomic_size_t emitted = 0;
    rax_encoder *encoder = NULL;
    ASSERT_OK(rax_encoder_create(&options, count_output, &emitted, &encoder));
    for (size_t taken = step; taken <= 80 * step; taken += step) {
        ASSERT_OK(rax_encoder_write(encoder, text, step));
        REQUIRE(taken <= emitted + ((size_t)16 << 20));
    }
    rax_encoder_destroy(encoder); /* With chunks under way. */
    free(text);
}
END_TEST

/* A page that faults until the handler mends it. If a fault's signal is blocked, the kernel kills
 * the process and runs no handler. */
static int fault_fd;
static volatile uint8_t *fault_page;
static atomic_int fault_signal;

static void mend_page(int number) {
    fault_signal = number;
    if (ftruncate(fault_fd, 1) != 0 || mprotect((void *)fault_page, 1, PROT_READ) != 0) {
        _exit(EXIT_FAILURE);
    }
}

static int touch_page(void *context, const void *data, size_t size) {
    (void)data;
    (void)size;
    return pthread_equal(pthread_self(), *(const pthread_t *)context) ? 0 : *fault_page;
}

START_TEST(a_fault_on_an_encoder_thread_reaches_the_handler) {
    const int number = _i ? SIGBUS : SIGSEGV;
    fault_fd = memfd_create("empty", 0);
    fault_page = mmap(NULL, 1, number == SIGBUS ? PROT_READ : PROT_NONE, MAP_SHARED, fault_fd, 0);
    ck_assert(fault_page != MAP_FAILED);
    struct sigaction before;
    ck_assert_int_eq(sigaction(number, &(struct sigaction){.sa_handler = mend_page}, &before), 0);

    uint8_t *text = make_text(TEXT_LOG, 100000, 1);
    rax_encode_options options = options_for(RAX_CODEC_STORED, 0, THREADS);
    options.flush_bytes = 100000;
    pthread_t caller = pthread_self();
    rax_encoder *encoder = NULL;
    fault_signal = 0;
    ASSERT_OK(rax_encoder_create(&options, touch_page, &caller, &encoder));
    ASSERT_OK(rax_encoder_write(encoder, text, 100000));
    while (fault_signal == 0) {
        usleep(1000);
    }
    ck_assert_int_eq(fault_signal, number);
    rax_encoder_destroy(encoder);
    sigaction(number, &before, NULL);
    free(text);
}
END_TEST

static atomic_uint getenv_calls;

/* Takes the place of the C library's, for the libraries too. */
char *getenv(const char *name) {
    getenv_calls++;
    const size_t length = strlen(name);
    for (char **entry = environ; *entry != NULL; entry++) {
        if (strncmp(*entry, name, length) == 0 && (*entry)[length] == '=') {
            return *entry + length + 1;
        }
    }
    return NULL;
}

/* A program may call setenv on one thread while the libraries work on others. */
START_TEST(no_call_or_thread_reads_the_environment) {
    enum { SIZE = 1200000 };
    uint8_t *text = make_text(TEXT_LOG, SIZE, 1), *file = malloc(SIZE), *decoded = malloc(SIZE);
    const rax_encode_options encoding = options_for(RAX_CODEC_GRAMMAR, 0, THREADS);
    rax_decode_options decoding = RAX_DECODE_OPTIONS_INIT;
    decoding.threads = THREADS;
    size_t file_size, text_size;
    const unsigned before = getenv_calls;
    ASSERT_OK(rax_encode(text, SIZE, &encoding, file, SIZE, &file_size));
    ASSERT_OK(rax_decode(file, file_size, &decoding, decoded, SIZE, &text_size));
    const unsigned after = getenv_calls;
    ck_assert_uint_eq(after, before);
    free(text);
    free(file);
    free(decoded);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, idle_threads_join_a_loop);
    tcase_add_loop_test(tests, nested_loops_run_each_task_once, 0, 2);
    tcase_add_loop_test(tests, small_chunks_need_no_thread_and_large_ones_no_call, 0, 2);
    tcase_add_loop_test(tests, a_fault_on_an_encoder_thread_reaches_the_handler, 0, 2);
    tcase_add_test(tests, no_call_or_thread_reads_the_environment);
    tcase_add_test(tests, at_most_8_mib_a_thread_are_held);
}
