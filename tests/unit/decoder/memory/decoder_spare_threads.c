/* The threads that help a job: within its chunks, and with the pages of its buffer. */
#include "base/load.h"
#include "memory/mapping.h"
#include "memory/prefault.h"
#include "memory/span_workers.h"
#include "support/suite.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static atomic_bool host_is_busy, host_is_overloaded;
static atomic_uint yields;

bool rax_host_is_overloaded(void) {
    return host_is_overloaded;
}

int sched_yield(void) {
    if (host_is_busy) {
        usleep(2000);
    }
    yields++;
    return 0;
}

typedef struct counted_run {
    atomic_uint helped;
    bool awaits_helper;
} counted_run;

static void count_helpers(void *context, uint32_t member) {
    counted_run *run = context;
    run->helped += member != 0;
    if (run->awaits_helper && run->helped == 0) {
        usleep(100);
    }
}

START_TEST(helpers_keep_out_of_a_busy_host_and_come_back) {
    rax_span_workers workers = {.size = 2};
    counted_run run = {0};
    host_is_busy = true;
    while (yields < 3) {
        rax_span_workers_run(&workers, 2, count_helpers, &run);
        usleep(50);
    }
    ck_assert_uint_eq(run.helped, 0);
    host_is_busy = false;
    run.awaits_helper = true;
    while (run.helped == 0) {
        rax_span_workers_run(&workers, 2, count_helpers, &run);
    }
    rax_span_workers_release(&workers);
}
END_TEST

START_TEST(no_thread_is_started_on_an_overloaded_host) {
    host_is_overloaded = true;
    rax_span_workers workers = {.size = 2};
    counted_run run = {0};
    for (int i = 0; i < 100; i++) {
        rax_span_workers_run(&workers, 2, count_helpers, &run);
        usleep(10);
    }
    rax_span_workers_release(&workers);
    uint8_t byte;
    rax_prefault prefault = {0};
    rax_prefault_start(&prefault, &byte, 0, 100 * RAX_HUGE_PAGE);
    ck_assert(yields == 0 && run.helped == 0 && !prefault.has_thread && !prefault.working);
    host_is_overloaded = false;
}
END_TEST

START_TEST(prefaulting_leaves_what_the_owner_has_claimed) {
    const size_t size = 10 * RAX_HUGE_PAGE + 77, step = RAX_HUGE_PAGE / 2;
    uint8_t *data = memset(malloc(size), 1, size);
    rax_prefault prefault = {0};
    rax_prefault_start(&prefault, data, step, size);
    while (_i == 1 && prefault.working) {
        usleep(100);
    }
    ck_assert(_i == 0 || (data[size - RAX_HUGE_PAGE] == 0 && memchr(data, 0, step) == NULL));
    for (size_t at = 0; at < size; at += step) {
        const size_t length = size - at < step ? size - at : step;
        rax_prefault_claim(&prefault, at + length);
        memset(data + at, 2, length);
    }
    rax_prefault_stop(&prefault);
    ck_assert(!prefault.working && memchr(data, 0, size) == NULL);
    free(data);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, no_thread_is_started_on_an_overloaded_host);
    tcase_add_test(tests, helpers_keep_out_of_a_busy_host_and_come_back);
    tcase_add_loop_test(tests, prefaulting_leaves_what_the_owner_has_claimed, 0, 2);
}
