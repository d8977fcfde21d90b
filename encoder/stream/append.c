/* Continuing a file, finished or not. */
#include "base/failure.h"
#include "encoder.h"

#include <errno.h>
#include <fcntl.h>
#include <rax/lock.h>
#include <sys/stat.h>
#include <unistd.h>

static int write_file(void *context, const void *data, size_t size) {
    rax_encoder *encoder = context;
    for (const uint8_t *at = data; size != 0;) {
        const ssize_t written = pwrite(encoder->file.fd, at, size, (off_t)encoder->file.offset);
        if (written > 0) {
            at += written;
            size -= (size_t)written;
            encoder->file.offset += (uint64_t)written;
        } else if (written == 0 || errno != EINTR) {
            return written == 0 ? EIO : errno;
        }
    }
    return 0;
}

static rax_status check_descriptor(int fd) {
    struct stat info;
    const int mode = fcntl(fd, F_GETFL);
    if (mode < 0 || fstat(fd, &info) != 0) {
        return rax_report_system(errno, "cannot examine the file");
    }
    if (!S_ISREG(info.st_mode)) {
        return rax_refuse(RAX_ERROR_MISUSE, "only a regular file can be appended to");
    }
    if ((mode & O_ACCMODE) != O_RDWR) {
        return rax_refuse(RAX_ERROR_MISUSE, "the file must be open for reading and writing");
    }
    return RAX_OK;
}

/* The cut is synced, or a second crash could leave old records among the new ones. */
static rax_status cut_torn_tail(int fd, uint64_t keep, uint64_t *dropped) {
    struct stat info;
    if (fstat(fd, &info) != 0) {
        return rax_report_system(errno, "cannot examine the file");
    }
    if ((uint64_t)info.st_size <= keep) {
        return RAX_OK;
    }
    if (TEMP_FAILURE_RETRY(ftruncate(fd, (off_t)keep)) != 0 ||
        TEMP_FAILURE_RETRY(fdatasync(fd)) != 0) {
        return rax_report_system(errno, "cannot cut off the torn tail");
    }
    *dropped = (uint64_t)info.st_size - keep;
    return RAX_OK;
}

static rax_status take_over(rax_encoder *encoder, int fd, uint64_t *dropped) {
    rax_status status = check_descriptor(fd);
    if (status != RAX_OK || (status = rax_writer_lock(fd)) != RAX_OK) {
        return status;
    }
    encoder->file.fd = fd;
    rax_tail tail = {.size = sizeof tail};
    if ((status = rax_find_tail(fd, &tail)) != RAX_OK ||
        (status = rax_encoder_connect(encoder, &tail, write_file, encoder)) != RAX_OK) {
        return status;
    }
    encoder->file.offset = tail.keep;
    return cut_torn_tail(fd, tail.keep, dropped);
}

rax_status rax_encoder_append(int fd, const rax_encode_options *options, uint64_t *dropped,
                              rax_encoder **encoder) {
    uint64_t torn = 0;
    rax_status status = rax_encoder_allocate(options, encoder);
    if (status == RAX_OK && (status = take_over(*encoder, fd, &torn)) != RAX_OK) {
        rax_encoder_destroy(*encoder);
        *encoder = NULL;
    }
    if (dropped != NULL) {
        *dropped = torn;
    }
    return status;
}
