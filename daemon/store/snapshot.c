#include "store/snapshot.h"

#include "base/clock.h"
#include "base/settings.h"
#include "base/workers.h"
#include "store/open_flag.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A quick read earns a file one credit, and a slower one costs it one a millisecond. The margin
 * between these two absorbs a thread being preempted. */
#define CREDIT_NEEDED 16U
#define CREDIT_MAX 64U

struct shared_file {
    job closing;
    int fd;
    rax_file *file;
    atomic_uint references;
    atomic_uint credit; /* An update that is lost to a race does no harm. */
};

static rax_cache *cache;

bool snapshots_start(void) {
    return rax_cache_create(settings.cache_size, settings.max_memory, &cache) == RAX_OK;
}

void snapshots_stop(void) {
    rax_cache_destroy(cache);
}

uint64_t snapshots_memory(void) {
    return rax_cache_used(cache);
}

rax_decode_options snapshots_options(void) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.cache = cache;
    return options;
}

static void close_shared(job *closing) {
    shared_file *self = (shared_file *)closing;
    rax_file_close(self->file);
    close(self->fd);
    free(self);
}

/* A writer may have finished the file and left since it was read. */
static bool is_truncated(int fd, const struct stat *then) {
    struct stat now;
    return !open_flag_shows_writer(fd) && fstat(fd, &now) == 0 && now.st_size == then->st_size;
}

/* `info` is from before the file was read, so that a change in between is noticed later. */
static void describe(shared_file *opened, const struct stat *info, snapshot *result) {
    *result = (snapshot){.shared = opened,
                         .file = opened->file,
                         .size = rax_file_size(opened->file),
                         .info = *info,
                         .finished = rax_file_finished(opened->file),
                         .validators.modified = info->st_mtime};
    result->truncated = !result->finished && is_truncated(opened->fd, info);
    snprintf(result->validators.etag, ETAG_SIZE, "\"%" PRIx64 "-%016" PRIx64 "\"", result->size,
             rax_file_fingerprint(opened->file));
    date_format(info->st_mtime, result->last_modified);
    opened->references++;
}

bool snapshot_open(int fd, snapshot *result, fault *why) {
    shared_file *opened = malloc(sizeof *opened);
    if (!opened) {
        close(fd);
        return fault_no_memory(why);
    }
    *opened = (shared_file){.fd = fd};
    rax_decode_options options = snapshots_options();
    options.flags = RAX_DECODE_UNFINISHED;
    struct stat info;
    if (fstat(fd, &info) != 0) {
        fault_system(why, "cannot examine the file", errno);
    } else if (rax_file_open_fd(fd, &options, &opened->file) != RAX_OK) {
        fault_library(why, HTTP_INTERNAL_ERROR);
    } else {
        describe(opened, &info, result);
        return true;
    }
    close_shared(&opened->closing);
    return false;
}

bool snapshot_advance(const snapshot *earlier, snapshot *result) {
    struct stat info;
    if (fstat(earlier->shared->fd, &info) != 0 || rax_file_refresh(earlier->file) != RAX_OK) {
        return false;
    }
    describe(earlier->shared, &info, result);
    return true;
}

void snapshot_copy(const snapshot *self, snapshot *result) {
    *result = *self;
    if (self->shared) {
        self->shared->references++;
    }
}

void snapshot_release(snapshot *self) {
    /* Closing a large file that was deleted takes long. */
    if (self->shared && --self->shared->references == 0) {
        workers_submit(&self->shared->closing, close_shared);
    }
    self->shared = NULL;
}

bool snapshot_is_quick(const snapshot *self) {
    return self->shared->credit >= CREDIT_NEEDED;
}

static void note_read(const snapshot *self, uint64_t duration) {
    const unsigned credit = self->shared->credit;
    const uint64_t cost = duration / MILLISECOND;
    if (cost > 0) {
        self->shared->credit = cost < credit ? credit - (unsigned)cost : 0;
    } else if (credit < CREDIT_MAX) {
        self->shared->credit = credit + 1;
    }
}

bool snapshot_read(const snapshot *self, uint64_t offset, void *dst, size_t size, fault *why) {
    const uint64_t start = clock_now();
    size_t got;
    if (rax_file_read(self->file, offset, dst, size, &got) != RAX_OK) {
        return fault_library(why, HTTP_INTERNAL_ERROR);
    }
    if (size <= SMALL_READ) {
        note_read(self, clock_now() - start);
    }
    return got == size || fault_set(why, HTTP_INTERNAL_ERROR, "the file has shrunk");
}
