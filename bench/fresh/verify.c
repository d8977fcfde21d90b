#include "verify.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xxhash.h>

static bytes map_plain(const char *path) {
    const int fd = open_to_read(path);
    const off_t size = lseek(fd, 0, SEEK_END);
    void *data = size > 0 ? mmap(NULL, (size_t)size, PROT_READ, MAP_SHARED, fd, 0) : MAP_FAILED;
    if (data == MAP_FAILED) {
        die("%s: empty, or not a regular file", path);
    }
    close(fd);
    return (bytes){data, (size_t)size};
}

uint64_t plain_size(const fresh_plan *plan) {
    const bytes plain = map_plain(plan->plain_path);
    munmap(plain.data, plain.size);
    return plain.size;
}

static void copy_repeated(bytes plain, uint64_t offset, uint8_t *dst, size_t length) {
    for (size_t done = 0; done < length;) {
        const size_t start = (size_t)((offset + done) % plain.size);
        const size_t part = smaller(length - done, plain.size - start);
        memcpy(dst + done, plain.data + start, part);
        done += part;
    }
}

/* The position after each newline. */
static uint64_t *find_line_starts(bytes plain, size_t *count) {
    uint64_t *starts = NULL;
    size_t capacity = 0;
    const uint8_t *end = plain.data + plain.size;
    *count = 0;
    for (const uint8_t *at = plain.data; (at = memchr(at, '\n', (size_t)(end - at))) != NULL;) {
        if (*count == capacity) {
            capacity = 2 * capacity + 1024;
            uint64_t *grown = realloc(starts, capacity * sizeof *starts);
            if (grown == NULL) {
                die("cannot allocate the table of lines");
            }
            starts = grown;
        }
        starts[(*count)++] = (uint64_t)(++at - plain.data);
    }
    return starts;
}

static void verify_lines(const fresh_plan *plan, bytes plain, uint64_t text_size,
                         const fresh_read *reads, size_t count) {
    size_t newlines;
    uint64_t *starts = find_line_starts(plain, &newlines);
    if (newlines == 0) {
        die("%s has no newline", plan->plain_path);
    }
    for (const fresh_read *one = reads; one < reads + count; one++) {
        const uint64_t before = one->line - 1;
        const uint64_t start =
            one->line == 0 ? 0 : before / newlines * plain.size + starts[before % newlines];
        const uint64_t next = one->line / newlines * plain.size + starts[one->line % newlines];
        const uint64_t length = (next < text_size ? next : text_size) - start;
        if (one->offset != start ||
            one->length != (length < plan->length ? length : plan->length)) {
            die("%s: line %llu is misplaced", plan->path, (unsigned long long)one->line);
        }
    }
    free(starts);
}

void verify_reads(const fresh_plan *plan, uint64_t text_size, const fresh_read *reads,
                  size_t count) {
    const bytes plain = map_plain(plan->plain_path);
    if (plan->pattern == BY_LINE) {
        verify_lines(plan, plain, text_size, reads, count);
    }
    uint8_t *expected = allocate_warm(plan->length);
    for (const fresh_read *one = reads; one < reads + count; one++) {
        copy_repeated(plain, one->offset, expected, (size_t)one->length);
        if (XXH3_64bits(expected, (size_t)one->length) != one->digest) {
            die("%s: wrong bytes at offset %llu", plan->path, (unsigned long long)one->offset);
        }
    }
    free(expected);
    munmap(plain.data, plain.size);
}
