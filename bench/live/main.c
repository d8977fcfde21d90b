/* What flushes and short appends cost, in size and in time. See `run`. */
#include "util.h"

#include <fcntl.h>
#include <libdeflate.h>
#include <rax/decode.h>
#include <rax/encode.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TEXT_MAX ((size_t)4 << 20)
#define TARGET_PERIOD 4096U
#define TARGET_RATIO 0.75
#define RECORD_SIZE 100U
#define READ_SIZE 64U
#define READS 100000U
#define OPENS 21U

/* The scratch file. */
static const char *path;
static int fd;

static void must(rax_status status) {
    if (status != RAX_OK) {
        die("%s: %s", path, rax_last_error().cause);
    }
}

static void clear_file(void) {
    if (ftruncate(fd, 0) != 0) {
        die("cannot empty %s", path);
    }
}

static double file_size(void) {
    return (double)lseek(fd, 0, SEEK_END);
}

/* Appends the text `rounds` times over, with a flush after each `period` bytes unless that is 0. */
static void append(bytes text, size_t rounds, size_t period) {
    rax_encoder *encoder = NULL;
    must(rax_encoder_append(fd, NULL, NULL, &encoder));
    const size_t step = period != 0 ? period : text.size;
    for (size_t round = 0; round < rounds; round++) {
        for (size_t at = 0; at < text.size; at += step) {
            must(rax_encoder_write(encoder, text.data + at, smaller(step, text.size - at)));
            must(period != 0 ? rax_encoder_flush(encoder) : RAX_OK);
        }
    }
    must(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
}

/* The file's text must be `text`, over and over. */
static void read_somewhere(rax_file *file, bytes text, uint64_t *seed) {
    *seed = *seed * UINT64_C(6364136223846793005) + 1;
    const uint64_t offset = (*seed >> 16) % rax_file_size(file);
    const size_t at = (size_t)(offset % text.size);
    const size_t length = smaller(READ_SIZE, text.size - at);
    uint8_t got[READ_SIZE];
    size_t size = 0;
    must(rax_file_read(file, offset, got, length, &size));
    if (size != length || memcmp(got, text.data + at, length) != 0) {
        die("a read gave wrong bytes");
    }
}

/* Seconds for each of many reads, after as many others. */
static double time_reads(bytes text) {
    rax_file *file = NULL;
    must(rax_file_open(path, NULL, &file));
    uint64_t seed = 1;
    double start = 0;
    for (unsigned i = 0; i < 2 * READS; i++) {
        start = i == READS ? now() : start;
        read_somewhere(file, text, &seed);
    }
    const double elapsed = now() - start;
    rax_file_close(file);
    return elapsed / READS;
}

/* Seconds to open the file, read once and close it. */
static double time_first_read(bytes text) {
    uint64_t seed = 2;
    const double start = now();
    for (unsigned i = 0; i < OPENS; i++) {
        rax_file *file = NULL;
        must(rax_file_open(path, NULL, &file));
        read_somewhere(file, text, &seed);
        rax_file_close(file);
    }
    return (now() - start) / OPENS;
}

/* Raw deflate at level 6, with no header or check for a block. */
static double deflate_size(bytes text, size_t period) {
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(6);
    const size_t capacity = libdeflate_deflate_compress_bound(NULL, period);
    void *block = allocate_warm(capacity);
    size_t total = 0;
    for (size_t at = 0; at < text.size; at += period) {
        total += libdeflate_deflate_compress(compressor, text.data + at,
                                             smaller(period, text.size - at), block, capacity);
    }
    free(block);
    libdeflate_free_compressor(compressor);
    return (double)total;
}

/* Returns whether the target is met. */
static bool compare_periods(bytes text) {
    static const size_t periods[] = {256, 1024, TARGET_PERIOD, 65536};
    bool met = true;
    puts("| Every | Flushed, % | Deflate blocks, % | Ratio | µs a flush | Appended, % | "
         "µs an append |\n|---|---|---|---|---|---|---|");
    for (size_t i = 0; i < sizeof periods / sizeof periods[0]; i++) {
        const size_t period = periods[i];
        const size_t pieces = (text.size + period - 1) / period;
        const double percent = 100.0 / (double)text.size;
        const double deflated = deflate_size(text, period);
        clear_file();
        double start = now();
        append(text, 1, period);
        const double flushing = now() - start;
        const double flushed = file_size();
        time_first_read(text);
        met &= period != TARGET_PERIOD || flushed <= TARGET_RATIO * deflated;

        clear_file();
        start = now();
        for (size_t at = 0; at < text.size; at += period) {
            append((bytes){text.data + at, smaller(period, text.size - at)}, 1, 0);
        }
        const double appending = now() - start;
        time_first_read(text);
        printf("| %zu | %.1f | %.1f | %.2f | %.0f | %.1f | %.0f |\n", period, flushed * percent,
               deflated * percent, flushed / deflated, flushing * 1e6 / (double)pieces,
               file_size() * percent, appending * 1e6 / (double)pieces);
    }
    clear_file();
    append(text, 1, 0);
    printf("\nWith no flush: %.1f%%\n\n", file_size() * 100 / (double)text.size);
    return met;
}

static double time_append(bytes text) {
    const double start = now();
    append((bytes){text.data, RECORD_SIZE}, 1, 0);
    return now() - start;
}

static void compare_with_unflushed(bytes text, size_t flushes) {
    text.size -= text.size % RECORD_SIZE;
    const size_t records = text.size / RECORD_SIZE;
    const size_t rounds = (flushes + records - 1) / records;
    printf("| Flushes of %u bytes | Size, %% | Writing, s | Open and read, ms | Later reads, µs | "
           "Next append, ms |\n|---|---|---|---|---|---|\n",
           RECORD_SIZE);
    for (size_t period = 0; period <= RECORD_SIZE; period += RECORD_SIZE) {
        clear_file();
        const double start = now();
        append(text, rounds, period);
        const double writing = now() - start;
        const double size = file_size() * 100 / (double)(rounds * text.size);
        const double first = time_first_read(text);
        const double later = time_reads(text);
        printf("| %zu | %.1f | %.1f | %.2f | %.2f | %.2f |\n", period != 0 ? rounds * records : 0,
               size, writing, first * 1e3, later * 1e6, time_append(text) * 1e3);
    }
}

int main(int argc, char **argv) {
    if (argc < 4) {
        die("usage: rax-bench-live SCRATCH-FILE FLUSHES LOG...");
    }
    path = argv[1];
    fd = open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
    if (fd < 0) {
        die("cannot create %s", path);
    }
    bool met = true;
    for (int i = 3; i < argc; i++) {
        bytes text;
        if (!load_file(argv[i], TEXT_MAX, &text) || text.size < RECORD_SIZE) {
            die("%s is unreadable or too short", argv[i]);
        }
        printf("## %s\n\n", argv[i]);
        met &= compare_periods(text);
        if (i == argc - 1) {
            puts("## The last text, over and over\n");
            compare_with_unflushed(text, parse_size(argv[2]));
        }
        free(text.data);
    }
    unlink(path);
    return met ? EXIT_SUCCESS : EXIT_FAILURE;
}
