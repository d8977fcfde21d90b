#include "source.h"

#include "base/bytes.h"
#include "base/fail.h"
#include "common/minmax.h"
#include "round_trips.h"

#include <errno.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define SECTOR_SIZE 512U
#define VECTORS_MAX 128U

static rax_status system_failure(rax_error *error, int number, uint64_t offset, const char *cause) {
    *error = (rax_error){RAX_ERROR_IO, number, offset, cause};
    return RAX_ERROR_IO;
}

rax_status rax_fd_size(int fd, uint64_t *size, rax_error *error) {
    struct stat status;
    if (fstat(fd, &status) != 0) {
        return system_failure(error, errno, RAX_NO_OFFSET, "cannot read the file's size");
    }
    *size = (uint64_t)status.st_size;
    if (S_ISREG(status.st_mode) ||
        (S_ISBLK(status.st_mode) && ioctl(fd, BLKGETSIZE64, size) == 0)) {
        return RAX_OK;
    }
    return system_failure(error, S_ISDIR(status.st_mode) ? EISDIR : ESPIPE, RAX_NO_OFFSET,
                          "not a seekable file");
}

/* Like a rax_read_fn. */
static int read_fd(const rax_source *source, uint64_t offset, void *dst, size_t size, size_t *got) {
    const size_t to_next_sector = (size_t)rax_min(size, SECTOR_SIZE - offset % SECTOR_SIZE);
    for (;;) {
        const ssize_t count = pread(source->fd, dst, size, (off_t)offset);
        if (count >= 0) {
            *got = (size_t)count;
            return 0;
        }
        if (errno == EIO && source->skips_bad_sectors) {
            if (size == to_next_sector) {
                memset(dst, 0, size);
                *got = size;
                return 0;
            }
            size = to_next_sector;
        } else if (errno != EINTR) {
            return errno;
        }
    }
}

rax_status rax_source_read_some(const rax_source *source, uint64_t offset, uint8_t *dst,
                                size_t least, size_t most, size_t *size, rax_error *error) {
    if (source->read_ranges != NULL) {
        rax_range range = {offset, dst, most, 0};
        *size = 0;
        RAX_TRY(rax_round_trip(source, &range, 1, error));
        *size = most;
        return RAX_OK;
    }
    for (*size = 0; *size < least;) {
        const uint64_t at = offset + *size;
        const size_t room = most - *size;
        size_t got = 0;
        const int result = source->read != NULL
                               ? source->read(source->context, at, dst + *size, room, &got)
                               : read_fd(source, at, dst + *size, room, &got);
        if (result != 0 || got > room) {
            return system_failure(error, result != 0 ? result : EIO, at, "read failed");
        }
        if (got == 0) {
            return rax_fail(error, RAX_ERROR_TRUNCATED, at, "file shrank while it was open");
        }
        *size += got;
    }
    return RAX_OK;
}

rax_status rax_source_read(const rax_source *source, uint64_t offset, void *dst, size_t size,
                           rax_error *error) {
    if (source->data != NULL) {
        memcpy(dst, source->data + offset, size);
        return RAX_OK;
    }
    size_t got;
    return rax_source_read_some(source, offset, dst, size, size, &got, error);
}

/* How many of the ranges, at most `most`, follow each other in the file. Sets their total size. */
static size_t adjoining(const rax_range *ranges, size_t count, size_t most, size_t *size) {
    size_t joined = 0;
    for (*size = 0;
         joined < rax_min(count, most) && ranges[joined].offset == ranges->offset + *size;
         joined++) {
        *size += ranges[joined].length;
    }
    return joined;
}

/* Whatever one call does not settle, the plain reads do, with their retries and their errors. */
static rax_status read_directly(const rax_source *source, const rax_range *ranges, size_t count,
                                rax_error *error) {
    for (size_t joined, size; count > 0; ranges += joined, count -= joined) {
        joined = adjoining(ranges, count, VECTORS_MAX, &size);
        if (joined > 1 && source->data == NULL) {
            struct iovec vectors[VECTORS_MAX];
            for (size_t i = 0; i < joined; i++) {
                vectors[i] = (struct iovec){ranges[i].dst, ranges[i].length};
            }
            if (preadv(source->fd, vectors, (int)joined, (off_t)ranges->offset) == (ssize_t)size) {
                continue;
            }
        }
        for (size_t i = 0; i < joined; i++) {
            RAX_TRY(
                rax_source_read(source, ranges[i].offset, ranges[i].dst, ranges[i].length, error));
        }
    }
    return RAX_OK;
}

/* `joined` has room for as many ranges, and `buffer` for their bytes. */
static rax_status read_through_buffer(const rax_source *source, const rax_range *ranges,
                                      size_t count, rax_range *joined, uint8_t *buffer,
                                      rax_error *error) {
    size_t joined_count = 0;
    for (size_t i = 0, at = 0, size; i < count; at += size) {
        const uint64_t offset = ranges[i].offset;
        i += adjoining(ranges + i, count - i, SIZE_MAX, &size);
        joined[joined_count++] = (rax_range){offset, buffer + at, size, 0};
    }
    if (source->read_ranges != NULL) {
        RAX_TRY(rax_round_trip(source, joined, joined_count, error));
    }
    for (size_t i = 0; source->read != NULL && i < joined_count; i++) {
        RAX_TRY(rax_source_read(source, joined[i].offset, joined[i].dst, joined[i].length, error));
    }
    for (size_t i = 0; i < count; buffer += ranges[i++].length) {
        memcpy(ranges[i].dst, buffer, ranges[i].length);
    }
    return RAX_OK;
}

rax_status rax_source_read_ranges(const rax_source *source, rax_range *ranges, size_t count,
                                  rax_cache *cache, rax_error *error) {
    if (count == 0 || !rax_source_is_callback(source)) {
        return read_directly(source, ranges, count, error);
    }
    if (count == 1) {
        return rax_source_read(source, ranges->offset, ranges->dst, ranges->length, error);
    }
    size_t size = count * sizeof *ranges;
    for (size_t i = 0; i < count; i++) {
        size += ranges[i].length;
    }
    rax_block block = {0};
    RAX_TRY(rax_block_reserve(&block, cache, size, error));
    rax_range *joined = block.data;
    const rax_status status =
        read_through_buffer(source, ranges, count, joined, (uint8_t *)(joined + count), error);
    rax_block_release(&block, cache);
    return status;
}
