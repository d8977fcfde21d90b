/* A file in memory behind each kind of source, with a count of what is asked of it. */
#ifndef RAX_TESTS_SUPPORT_STORAGE_H
#define RAX_TESTS_SUPPORT_STORAGE_H

#include "packed.h"

#include <rax/decode.h>
#include <stdatomic.h>

typedef enum storage_kind {
    IN_MEMORY,
    BY_DESCRIPTOR,
    BY_CALLBACK,
    BY_RANGES,
    STORAGE_KINDS
} storage_kind;

/* Only callbacks are counted. */
typedef struct stored_copy {
    packed file;
    int fd;
    atomic_size_t calls, bytes;
    atomic_size_t failing_call; /* Counted from 1. It fails with ECONNRESET. */
    rax_file *reader;
} stored_copy;

/* `options.size` is filled in. */
void open_stored(stored_copy *copy, packed file, storage_kind kind, rax_decode_options options);
void close_stored(stored_copy *copy);

/* Makes the file end after `size` bytes, under its reader. */
void cut_stored(stored_copy *copy, size_t size);

/* Reads into a buffer of the exact size, and requires the text's bytes. */
void require_read(rax_file *reader, const uint8_t *text, size_t offset, size_t length);

#endif
