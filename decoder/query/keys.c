#include "base/fail.h"

#include <rax/records.h>
#include <rax/sorted.h>
#include <stdbool.h>
#include <string.h>

/* A read costs by the byte, so the first is about as long as a key. */
#define FIRST_READ 64U
#define LARGEST_READ 4096U

static rax_status refuse(rax_status status, const char *cause) {
    return rax_set_last_error(&(rax_error){status, 0, RAX_NO_OFFSET, cause});
}

/* Whether the line at `offset` is exactly the key. */
static rax_status line_equals(rax_file *file, uint64_t offset, const uint8_t *key, size_t size,
                              bool *equal) {
    uint8_t text[LARGEST_READ];
    size_t got = 0;
    *equal = false;
    for (size_t done = 0; done < size; done += got) {
        const size_t wanted = size - done < sizeof text ? size - done : sizeof text;
        RAX_TRY(rax_file_read(file, offset + done, text, wanted, &got));
        if (got < wanted || memcmp(text, key + done, got) != 0 || memchr(text, '\n', got) != NULL) {
            return RAX_OK;
        }
    }
    RAX_TRY(rax_file_read(file, offset + size, text, 1, &got));
    *equal = got == 0 ? size != 0 : text[0] == '\n';
    return RAX_OK;
}

rax_status rax_file_find_record(rax_file *file, const void *key, size_t size, uint64_t *record) {
    if (record == NULL) {
        return refuse(RAX_ERROR_MISUSE, "a required argument is NULL");
    }
    uint64_t offset = 0;
    bool equal = false;
    RAX_TRY(rax_file_lower_bound(file, key, size, &offset));
    if (offset == rax_file_size(file)) {
        RAX_TRY(rax_file_line_count(file, record));
    } else {
        RAX_TRY(line_equals(file, offset, key, size, &equal));
        RAX_TRY(rax_file_line_at(file, offset, record));
    }
    return equal ? RAX_OK : refuse(RAX_ERROR_NOT_FOUND, "no record has this key");
}

rax_status rax_file_read_record(rax_file *file, uint64_t record, void *dst, size_t capacity,
                                uint64_t *size) {
    if (file == NULL || size == NULL || (dst == NULL && capacity != 0)) {
        return refuse(RAX_ERROR_MISUSE, "a required argument is NULL");
    }
    /* Taken first: if the file grows meanwhile, its old end is still no record. */
    const uint64_t text_size = rax_file_size(file);
    uint64_t start = 0;
    RAX_TRY(rax_file_line_offset(file, record, &start));
    if (start >= text_size) {
        return refuse(RAX_ERROR_NOT_FOUND, "no record has this number");
    }
    *size = 0;
    for (size_t step = FIRST_READ; *size <= capacity; step += step < LARGEST_READ ? step : 0) {
        uint8_t text[LARGEST_READ];
        size_t got = 0;
        RAX_TRY(rax_file_read(file, start + *size, text, step, &got));
        const uint8_t *newline = memchr(text, '\n', got);
        const size_t length = newline != NULL ? (size_t)(newline - text) : got;
        const size_t room = capacity - (size_t)*size;
        if (room != 0) {
            memcpy((uint8_t *)dst + *size, text, length < room ? length : room);
        }
        *size += length;
        if (length < step) {
            return length <= room ? RAX_OK : refuse(RAX_ERROR_OUTPUT_LIMIT, "key is too long");
        }
    }
    /* The line counts find the end of a long line without reading it. */
    uint64_t next = 0;
    uint8_t last = 0;
    size_t got = 0;
    RAX_TRY(rax_file_line_offset(file, record + 1, &next));
    RAX_TRY(rax_file_read(file, next - 1, &last, 1, &got));
    *size = next - start - (last == '\n');
    return refuse(RAX_ERROR_OUTPUT_LIMIT, "key is too long");
}
