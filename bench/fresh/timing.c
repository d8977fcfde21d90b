/* Times the open of a file and the reads that follow, and as little else as possible.
 *
 * Threads, buffers and the list of reads exist, with their pages faulted in, before the clock
 * starts. A thread reads until its buffer is full, then stops its clock and hashes each read. The
 * hashes are compared with the plain text at the end. So checking costs no time that is counted,
 * and little memory that would hide the reader's own. */
#include "timing.h"

#include "bgzf.h"
#include "process.h"
#include "verify.h"

#include <math.h>
#include <pthread.h>
#include <rax/decode.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

enum { BUFFER_SIZE = 64 << 10 };

typedef struct timed_file {
    const fresh_plan *plan;
    rax_file *rax;
    bgzf_file *bgzf; /* NULL for a rax file. */
    uint64_t size, lines;
    fresh_read *reads;
    size_t count;
    pthread_barrier_t barrier;
} timed_file;

typedef struct timed_thread {
    timed_file *file;
    size_t number;
    pthread_t handle;
    uint8_t *buffer;
    double hashing, end; /* `end` is when it would have finished without the hashing. */
} timed_thread;

static void open_file(timed_file *file) {
    const fresh_plan *plan = file->plan;
    if (file->bgzf != NULL) {
        bgzf_open(file->bgzf, plan->path);
        file->size = bgzf_text_size(file->bgzf);
        return;
    }
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.cache_size = plan->cache_size;
    require_ok(rax_file_open(plan->path, &options, &file->rax));
    file->size = rax_file_size(file->rax);
    if (plan->pattern == BY_LINE) {
        require_ok(rax_file_line_count(file->rax, &file->lines));
    }
}

static void close_file(timed_file *file) {
    if (file->bgzf != NULL) {
        bgzf_close(file->bgzf);
    }
    rax_file_close(file->rax);
}

static void read_one(const timed_thread *self, size_t index, uint8_t *dst) {
    const timed_file *file = self->file;
    const fresh_plan *plan = file->plan;
    fresh_read *one = &file->reads[index];
    uint64_t end = file->size;
    if (plan->pattern == BY_LINE) {
        one->line = draw(plan, index, file->lines);
        require_ok(rax_file_line_offset(file->rax, one->line, &one->offset));
        require_ok(rax_file_line_offset(file->rax, one->line + 1, &end));
    } else if (plan->pattern == IN_ORDER) {
        one->offset = (uint64_t)index * plan->length;
    } else {
        one->offset = draw_offset(plan, index, file->size);
    }
    const size_t length =
        (size_t)(end - one->offset < plan->length ? end - one->offset : plan->length);
    one->length = length;
    size_t got = length;
    if (file->bgzf != NULL) {
        bgzf_read(file->bgzf, self->number, one->offset, dst, length);
    } else {
        require_ok(rax_file_read(file->rax, one->offset, dst, length, &got));
    }
    if (got != length) {
        die("%s: a short read at offset %llu", plan->path, (unsigned long long)one->offset);
    }
}

static size_t reads_per_buffer(const fresh_plan *plan) {
    return plan->length < BUFFER_SIZE ? BUFFER_SIZE / plan->length : 1;
}

static void read_share(timed_thread *self) {
    const timed_file *file = self->file;
    const fresh_plan *plan = file->plan;
    const size_t stop = file->count * (self->number + 1) / plan->threads;
    for (size_t first = file->count * self->number / plan->threads; first < stop;) {
        const size_t count = smaller(reads_per_buffer(plan), stop - first);
        for (size_t i = 0; i < count; i++) {
            read_one(self, first + i, self->buffer + i * plan->length);
        }
        const double paused = now();
        self->end = paused - self->hashing;
        for (size_t i = 0; i < count; i++) {
            fresh_read *one = &file->reads[first + i];
            one->digest = XXH3_64bits(self->buffer + i * plan->length, (size_t)one->length);
        }
        self->hashing += now() - paused;
        first += count;
    }
}

static void *read_aside(void *context) {
    timed_thread *self = context;
    pthread_barrier_wait(&self->file->barrier); /* Every thread has started. */
    pthread_barrier_wait(&self->file->barrier); /* The file is open. */
    read_share(self);
    return NULL;
}

/* Thread 0 is the caller. */
static timed_thread *start_threads(timed_file *file) {
    const fresh_plan *plan = file->plan;
    timed_thread *threads = allocate_warm(plan->threads * sizeof *threads);
    pthread_barrier_init(&file->barrier, NULL, (unsigned)plan->threads);
    for (size_t number = 0; number < plan->threads; number++) {
        timed_thread *thread = &threads[number];
        thread->file = file;
        thread->number = number;
        thread->buffer = allocate_warm(reads_per_buffer(plan) * plan->length);
        if (number > 0 && pthread_create(&thread->handle, NULL, read_aside, thread) != 0) {
            die("cannot start a thread");
        }
    }
    pthread_barrier_wait(&file->barrier);
    return threads;
}

/* Returns when the last of them finished. */
static double join_threads(const fresh_plan *plan, timed_thread *threads) {
    double end = 0;
    for (size_t number = 0; number < plan->threads; number++) {
        if (number > 0) {
            pthread_join(threads[number].handle, NULL);
        }
        end = fmax(end, threads[number].end);
    }
    return end;
}

/* The list of reads is made before the open, so reads in order take one copy of the plain text. */
static size_t count_reads(const fresh_plan *plan, uint64_t size) {
    return plan->pattern == IN_ORDER ? (size_t)((size - 1) / plan->length + 1) : plan->reads;
}

void time_reads(const fresh_plan *plan) {
    const uint64_t least_size = plain_size(plan);
    timed_file file = {.plan = plan, .count = count_reads(plan, least_size)};
    file.reads = allocate_warm(file.count * sizeof *file.reads);
    file.bgzf = plan->bgzip ? bgzf_prepare(plan->path, plan->threads) : NULL;
    timed_thread *threads = start_threads(&file);
    if (plan->cold) {
        drop_from_page_cache(plan->path);
    } else {
        load_into_page_cache(plan->path);
    }
    touch_code();
    now(); /* The clock has pages of its own. */

    const uint64_t faults_before = page_faults();
    const double start = now();
    open_file(&file);
    const double opened = now();
    if (file.size == 0 || file.size % least_size != 0) {
        die("%s does not hold whole copies of %s", plan->path, plan->plain_path);
    }
    pthread_barrier_wait(&file.barrier);
    read_share(&threads[0]);
    const double seconds = join_threads(plan, threads) - start;
    const uint64_t faults = page_faults() - faults_before;
    const uint64_t peak = peak_resident_bytes();

    close_file(&file);
    verify_reads(plan, file.size, file.reads, file.count);
    printf("{\"reads\": %zu, \"seconds\": %.7f, \"us_per_read\": %.2f, \"open_us\": %.0f, "
           "\"faults\": %llu, \"peak_mib\": %.1f}\n",
           file.count, seconds, seconds * 1e6 / (double)file.count, (opened - start) * 1e6,
           (unsigned long long)faults, (double)peak / (1 << 20));
    for (size_t number = 0; number < plan->threads; number++) {
        free(threads[number].buffer);
    }
    pthread_barrier_destroy(&file.barrier);
    free(threads);
    free(file.reads);
}
