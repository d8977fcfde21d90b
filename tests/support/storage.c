#include "storage.h"

#include "reading.h"
#include "suite.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int read_stored_ranges(void *context, rax_range *ranges, size_t count) {
    stored_copy *copy = context;
    if (++copy->calls == copy->failing_call) {
        return ECONNRESET;
    }
    for (rax_range *range = ranges; range < ranges + count; range++) {
        const size_t left = range->offset < copy->file.size ? copy->file.size - range->offset : 0;
        range->got = range->length < left ? range->length : left;
        if (range->got > 0) {
            memcpy(range->dst, copy->file.data + range->offset, range->got);
        }
        copy->bytes += range->got;
    }
    return 0;
}

static int read_stored_range(void *context, uint64_t offset, void *dst, size_t length,
                             size_t *got) {
    rax_range range = {offset, dst, length, 0};
    const int result = read_stored_ranges(context, &range, 1);
    *got = range.got;
    return result;
}

void open_stored(stored_copy *copy, packed file, storage_kind kind, rax_decode_options options) {
    *copy = (stored_copy){.file = file, .fd = -1};
    options.size = sizeof options;
    if (kind == IN_MEMORY) {
        ASSERT_OK(rax_file_open_memory(file.data, file.size, &options, &copy->reader));
    } else if (kind == BY_DESCRIPTOR) {
        copy->fd = temporary_file(file.data, file.size);
        ASSERT_OK(rax_file_open_fd(copy->fd, &options, &copy->reader));
    } else if (kind == BY_CALLBACK) {
        ASSERT_OK(
            rax_file_open_callback(read_stored_range, copy, file.size, &options, &copy->reader));
    } else {
        ASSERT_OK(
            rax_file_open_ranges(read_stored_ranges, copy, file.size, &options, &copy->reader));
    }
}

void close_stored(stored_copy *copy) {
    rax_file_close(copy->reader);
    if (copy->fd >= 0) {
        close(copy->fd);
    }
}

void cut_stored(stored_copy *copy, size_t size) {
    copy->file.size = size;
    REQUIRE(copy->fd < 0 || ftruncate(copy->fd, (off_t)size) == 0);
}

void require_read(rax_file *reader, const uint8_t *text, size_t offset, size_t length) {
    uint8_t *dst = malloc(length);
    size_t got;
    ASSERT_OK(rax_file_read(reader, offset, dst, length, &got));
    REQUIRE(got == length && memcmp(dst, text + offset, length) == 0);
    free(dst);
}
