#include "faults.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

static fault_plan own_plan;
fault_plan *faults = &own_plan;

static bool strikes(fault_call what, int error) {
    const fault_mode mode = faults->mode;
    if (mode == FAULT_SIGNAL && what != FAULT_READ && what != FAULT_WRITE) {
        return false;
    }
    if (--faults->countdown != 0 && !(mode == FAULT_LASTING && faults->struck == (int32_t)what)) {
        return false;
    }
    faults->struck = what;
    errno = mode == FAULT_SIGNAL ? EINTR : error;
    return true;
}

/* The pipes between a server's threads have no disk to fail, and keep small writes whole. */
static bool is_file(int fd) {
    struct stat info;
    return fstat(fd, &info) == 0 && (S_ISREG(info.st_mode) || S_ISDIR(info.st_mode));
}

static bool strikes_file(fault_call what, int fd, int error) {
    return is_file(fd) && strikes(what, error);
}

static size_t shortened(int fd, size_t size) {
    return faults->mode == FAULT_SIGNAL && faults->struck != 0 && is_file(fd) ? size - size / 2
                                                                              : size;
}

/* Declares the C library's function as real_NAME, and starts the definition of its stand-in. */
#define WRAP(type, name, ...)                                                                      \
    type real_##name(__VA_ARGS__) __asm__("__real_" #name);                                        \
    type faulty_##name(__VA_ARGS__) __asm__("__wrap_" #name);                                      \
    type faulty_##name(__VA_ARGS__)

WRAP(void *, malloc, size_t size) {
    return strikes(FAULT_ALLOCATE, ENOMEM) ? NULL : real_malloc(size);
}

WRAP(void *, calloc, size_t count, size_t size) {
    return strikes(FAULT_ALLOCATE, ENOMEM) ? NULL : real_calloc(count, size);
}

WRAP(void *, realloc, void *old, size_t size) {
    return strikes(FAULT_ALLOCATE, ENOMEM) ? NULL : real_realloc(old, size);
}

WRAP(void *, reallocarray, void *old, size_t count, size_t size) {
    return strikes(FAULT_ALLOCATE, ENOMEM) ? NULL : real_reallocarray(old, count, size);
}

WRAP(void *, aligned_alloc, size_t alignment, size_t size) {
    return strikes(FAULT_ALLOCATE, ENOMEM) ? NULL : real_aligned_alloc(alignment, size);
}

WRAP(char *, strdup, const char *text) {
    return strikes(FAULT_ALLOCATE, ENOMEM) ? NULL : real_strdup(text);
}

WRAP(void *, mmap64, void *at, size_t size, int access, int flags, int fd, off_t offset) {
    return strikes(FAULT_MAP, ENOMEM) ? MAP_FAILED
                                      : real_mmap64(at, size, access, flags, fd, offset);
}

WRAP(void *, mremap, void *old, size_t old_size, size_t size, int flags, ...) {
    va_list more;
    va_start(more, flags);
    void *target = flags & MREMAP_FIXED ? va_arg(more, void *) : NULL;
    va_end(more);
    return strikes(FAULT_REMAP, ENOMEM) ? MAP_FAILED
                                        : real_mremap(old, old_size, size, flags, target);
}

WRAP(int, pthread_create, pthread_t *thread, const pthread_attr_t *how, void *(*run)(void *),
     void *context) {
    return strikes(FAULT_START_THREAD, EAGAIN) ? EAGAIN
                                               : real_pthread_create(thread, how, run, context);
}

WRAP(ssize_t, read, int fd, void *dst, size_t size) {
    return strikes_file(FAULT_READ, fd, EIO) ? -1 : real_read(fd, dst, shortened(fd, size));
}

WRAP(ssize_t, pread64, int fd, void *dst, size_t size, off_t offset) {
    return strikes_file(FAULT_READ, fd, EIO) ? -1
                                             : real_pread64(fd, dst, shortened(fd, size), offset);
}

WRAP(ssize_t, preadv64, int fd, const struct iovec *vectors, int count, off_t offset) {
    if (strikes_file(FAULT_READ, fd, EIO)) {
        return -1;
    }
    const size_t first = shortened(fd, vectors->iov_len);
    return first < vectors->iov_len ? real_pread64(fd, vectors->iov_base, first, offset)
                                    : real_preadv64(fd, vectors, count, offset);
}

/* A disk fills up in the middle of a write. To a caller that loops, this is a short write and then
 * a failed one. */

WRAP(ssize_t, write, int fd, const void *data, size_t size) {
    if (!strikes_file(FAULT_WRITE, fd, ENOSPC)) {
        return real_write(fd, data, shortened(fd, size));
    }
    real_write(fd, data, errno == ENOSPC ? size / 2 : 0);
    return -1;
}

WRAP(ssize_t, pwrite64, int fd, const void *data, size_t size, off_t offset) {
    if (!strikes_file(FAULT_WRITE, fd, ENOSPC)) {
        return real_pwrite64(fd, data, shortened(fd, size), offset);
    }
    real_pwrite64(fd, data, errno == ENOSPC ? size / 2 : 0, offset);
    return -1;
}

/* No test cuts the power, so none waits for the disk. */

WRAP(int, fsync, int fd) {
    return strikes_file(FAULT_SYNC, fd, EIO) ? -1 : 0;
}

WRAP(int, fdatasync, int fd) {
    return strikes_file(FAULT_SYNC, fd, EIO) ? -1 : 0;
}

/* As on Linux, the descriptor is gone even if the call fails. */
WRAP(int, close, int fd) {
    const bool fails = strikes_file(FAULT_CLOSE, fd, EIO);
    return real_close(fd) != 0 || fails ? -1 : 0;
}

__attribute__((constructor)) static void map_plan(void) {
    const char *path = getenv("RAX_FAULT_PLAN");
    if (path != NULL) {
        const int fd = open(path, O_RDWR);
        faults = real_mmap64(NULL, sizeof *faults, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
        if (faults == MAP_FAILED) {
            abort();
        }
        real_close(fd);
    }
}
