/* A record's check depends on its position, so a record is good only where the writer meant it to
 * go. Another program can cut the file at any moment, and takes no lock.
 *
 * Before each write, the file's size is compared with what was written. That leaves a cut between
 * the comparison and the write. A write at a fixed offset would then follow a hole, and give the
 * file exactly the size that was expected, so nothing would show. With O_APPEND the bytes land at
 * the true end, and the descriptor's offset tells afterwards where that was. Bytes that landed too
 * early are cut off again.
 *
 * Bytes that landed in the right place count as written, even if the file is cut a moment later:
 * they may be in a copy already, and to write them again could repeat them. */
#include "output_file.h"

#include "base/failure.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

rax_status rax_output_file_open(rax_output_file *file, int fd) {
    struct stat info;
    const int flags = fcntl(fd, F_GETFL);
    if (flags < 0 || fstat(fd, &info) != 0) {
        return rax_report_system(errno, "cannot examine the file");
    }
    if (!S_ISREG(info.st_mode)) {
        return rax_refuse(RAX_ERROR_MISUSE, "only a regular file can be appended to");
    }
    if ((flags & O_APPEND) == 0 && fcntl(fd, F_SETFL, flags | O_APPEND) != 0) {
        return rax_report_system(errno, "cannot append to the file");
    }
    file->fd = fd;
    file->added_append_flag = (flags & O_APPEND) == 0;
    return RAX_OK;
}

void rax_output_file_release(rax_output_file *file) {
    const int flags = file->added_append_flag ? fcntl(file->fd, F_GETFL) : -1;
    if (flags >= 0) {
        fcntl(file->fd, F_SETFL, flags & ~O_APPEND);
    }
}

static int read_size(const rax_output_file *file, uint64_t *size) {
    struct stat info;
    if (fstat(file->fd, &info) != 0) {
        return errno;
    }
    *size = (uint64_t)info.st_size;
    return 0;
}

/* The cut is synced, or a crash could leave old records among the new ones. */
static int cut_to(const rax_output_file *file, uint64_t size) {
    if (TEMP_FAILURE_RETRY(ftruncate(file->fd, (off_t)size)) != 0 ||
        TEMP_FAILURE_RETRY(fdatasync(file->fd)) != 0) {
        return errno;
    }
    return 0;
}

static rax_status cut_torn_tail(rax_output_file *file, uint64_t keep, uint64_t *dropped) {
    uint64_t size = 0;
    int error = read_size(file, &size);
    if (error == 0 && size > keep && (error = cut_to(file, keep)) == 0) {
        *dropped = size - keep;
    }
    file->end = keep;
    file->has_end = true;
    return error == 0 ? RAX_OK : rax_report_system(error, "cannot cut off the torn tail");
}

rax_status rax_output_file_find_end(rax_output_file *file, rax_tail *tail, uint64_t *dropped) {
    const rax_status status = rax_find_tail(file->fd, tail);
    return status == RAX_OK ? cut_torn_tail(file, tail->keep, dropped) : status;
}

int rax_output_file_check(rax_output_file *file) {
    uint64_t size = file->end;
    const int error = file->has_end ? read_size(file, &size) : 0;
    file->changed |= size != file->end;
    return error;
}

/* Takes note of a write of `size` bytes, or takes it back if the file was cut just before. */
static int confirm_write(rax_output_file *file, uint64_t size) {
    const off_t offset = lseek(file->fd, 0, SEEK_CUR);
    if (offset < 0) {
        return errno;
    }
    const uint64_t end = (uint64_t)offset;
    if (!file->has_end || end == file->end + size) {
        file->has_end = true;
        file->end = end;
        file->written += size;
        return 0;
    }
    file->changed = true;
    uint64_t now = 0;
    const int error = read_size(file, &now);
    return error == 0 && now == end && end >= size && end - size < file->end
               ? cut_to(file, end - size)
               : error;
}

int rax_output_file_write(void *file, const void *data, size_t size) {
    rax_output_file *output = file;
    int error = rax_output_file_check(output);
    for (const uint8_t *at = data; size != 0 && error == 0 && !output->changed;) {
        const ssize_t written = write(output->fd, at, size);
        if (written > 0) {
            at += written;
            size -= (size_t)written;
            error = confirm_write(output, (uint64_t)written);
        } else if (written == 0 || errno != EINTR) {
            error = written == 0 ? EIO : errno;
        }
    }
    return error;
}

/* Finds the good data in a file that was cut to `size` bytes. False if that cannot be done. */
static bool find_good_data(const rax_output_file *file, uint64_t size, rax_tail *tail) {
    int fd = file->fd;
    if ((fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY) { /* As a shell opens it. */
        char path[32];
        snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
        fd = open(path, O_RDONLY | O_CLOEXEC);
    }
    char first;
    /* `echo > FILE` is a common way to empty a log. */
    const bool found = fd >= 0 && ((size == 1 && pread(fd, &first, 1, 0) == 1 && first == '\n') ||
                                   rax_find_tail(fd, tail) == RAX_OK);
    if (fd >= 0 && fd != file->fd) {
        close(fd);
    }
    return found;
}

rax_status rax_output_file_resume(rax_output_file *file, rax_tail *tail) {
    uint64_t size = 0, dropped;
    const int error = read_size(file, &size);
    if (error != 0) {
        return rax_report_system(error, "cannot examine the file");
    }
    file->changed = false;
    *tail = (rax_tail){.size = sizeof *tail};
    if (size == 0 || (size < file->end && find_good_data(file, size, tail))) {
        file->changes |= size <= 1 ? RAX_FILE_EMPTIED : RAX_FILE_SHORTENED;
        return cut_torn_tail(file, tail->keep, &dropped);
    }
    /* What is there is not ours to remove. A new stream after it can still be salvaged. */
    *tail = (rax_tail){.size = sizeof *tail, .keep = size, .stream_offset = size};
    file->changes |= RAX_FILE_OVERWRITTEN;
    file->has_foreign_bytes = true;
    file->end = size;
    return RAX_OK;
}
