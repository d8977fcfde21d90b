/* Helpers for a program that may simply stop when anything goes wrong. */
#ifndef RAX_BENCH_UTIL_H
#define RAX_BENCH_UTIL_H

#include <rax/base.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct bytes {
    uint8_t *data;
    size_t size;
} bytes;

_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Stops the program unless `status` is RAX_OK. */
void require_ok(rax_status status);

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Monotonic seconds. */
double now(void);

/* Zeroed, with every page already faulted in. */
void *allocate_warm(size_t size);

int open_to_read(const char *path);
/* Reads at most `limit` bytes. False if the file cannot be opened. */
bool load_file(const char *path, size_t limit, bytes *content);
/* The file appears whole or not at all. */
void save_file(const char *path, bytes content);

/* A number with an optional K, M or G. */
size_t parse_size(const char *text);
/* What follows `prefix`, or NULL if `text` does not start with it. */
const char *after(const char *text, const char *prefix);

#endif
