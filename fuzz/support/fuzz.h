/* What every fuzz target defines, and the tools that they share. */
#ifndef RAX_FUZZ_H
#define RAX_FUZZ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A target defines these two. The second calls fuzz_seed for each starting input. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
void fuzz_seeds(void);

void fuzz_seed(const void *data, size_t size);
void fuzz_send_seeds(void (*take)(const uint8_t *data, size_t size));

/* If RAX_FUZZ_SEEDS names a folder, writes the seeds there and exits. */
int LLVMFuzzerInitialize(int *argc, char ***argv);

#define FUZZ_CHECK(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

static inline size_t fuzz_min(size_t a, size_t b) {
    return a < b ? a : b;
}

/* A copy with `slack` more bytes after it. The caller frees it. */
uint8_t *fuzz_copy(const void *data, size_t size, size_t slack);

/* Growing bytes. Starts as {0}; the owner frees `data`. */
typedef struct fuzz_bytes {
    uint8_t *data;
    size_t size, capacity;
} fuzz_bytes;

/* A rax_write_fn whose context is a fuzz_bytes. */
int fuzz_append(void *context, const void *data, size_t size);
/* Little-endian. */
void fuzz_append_number(fuzz_bytes *bytes, uint64_t value, size_t width);
void fuzz_append_varint(fuzz_bytes *bytes, uint64_t value);
/* Whether `data` is what `text` has at `offset`. */
bool fuzz_matches(const fuzz_bytes *text, uint64_t offset, const void *data, size_t size);

/* A descriptor of an unnamed file with this content. */
int fuzz_open(const fuzz_bytes *content);

/* The input that is left. Beyond its end, numbers are 0 and slices are short. */
typedef struct fuzz_input {
    const uint8_t *data;
    size_t size;
} fuzz_input;

fuzz_input fuzz_take(fuzz_input *input, size_t size);
uint64_t fuzz_take_number(fuzz_input *input, size_t width);
uint64_t fuzz_take_varint(fuzz_input *input);

#endif
