#include "source.h"

#include "base/bytes.h"
#include "base/fail.h"
#include "common/minmax.h"

#include <errno.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#define SECTOR_SIZE 512U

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
