/* Finding the end of a file that a writer may be changing. */
#include "common/sized.h"
#include "container/tail.h"
#include "settings.h"

#include <string.h>
#include <sys/stat.h>

#define LIVE_ATTEMPTS 8U
/* The size in release 1.0. */
#define FIRST_TAIL_SIZE RAX_SIZE_THROUGH(rax_tail, entries)

static bool is_unchanged(int fd, const struct stat *before) {
    struct stat now;
    return fstat(fd, &now) != 0 ||
           (now.st_size == before->st_size && now.st_mtim.tv_sec == before->st_mtim.tv_sec &&
            now.st_mtim.tv_nsec == before->st_mtim.tv_nsec);
}

static bool agree(const rax_record_order *a, const rax_record_order *b) {
    bool same = a->offset == b->offset && a->list.count == b->list.count;
    for (uint32_t i = 0; same && i < a->list.count; i++) {
        same = a->list.entries[i].digest == b->list.entries[i].digest;
    }
    return same;
}

/* A writer that replaces a torn tail can show a reader a mix of old bytes and new. So while the
 * file changes, an end must be found twice, and a failure every time. */
rax_status rax_find_live_end(const rax_source *source, rax_tail_mode mode,
                             const rax_record_order *known, rax_record_order *order,
                             rax_error *error) {
    rax_record_order earlier = {.offset = RAX_NO_OFFSET};
    uint64_t limit = UINT64_MAX;
    for (unsigned attempt = 1;; attempt++) {
        struct stat before = {0};
        uint64_t size;
        fstat(source->fd, &before);
        RAX_TRY(rax_fd_size(source->fd, &size, error));
        limit = rax_min(limit, size);
        const rax_status status = known != NULL && known->offset > 0
                                      ? rax_find_later_end(source, limit, known, order, error)
                                      : rax_find_end(source, limit, mode, order, error);
        if (attempt == LIVE_ATTEMPTS || (status != RAX_OK && !rax_is_verdict(status)) ||
            is_unchanged(source->fd, &before) || (status == RAX_OK && agree(&earlier, order))) {
            return status;
        }
        if (status == RAX_OK) {
            earlier = *order;
        }
    }
}

rax_status rax_find_tail(int fd, rax_tail *tail) {
    if (tail == NULL) {
        return rax_null_argument();
    }
    if (rax_stated_size(tail, FIRST_TAIL_SIZE) == 0) {
        return rax_misuse(RAX_SIZE_NOT_SET);
    }
    rax_record_order end;
    rax_error error;
    RAX_TRY(rax_publish(
        rax_find_live_end(&(rax_source){.fd = fd}, RAX_TAIL_CUT, NULL, &end, &error), &error));
    rax_tail found = {.keep = end.offset,
                      .stream_offset = end.origin.offset,
                      .salt = end.origin.salt,
                      .finished = end.previous == RAX_KIND_TRAILER,
                      .segments = end.list.segments,
                      .index_position = end.index_position,
                      .section_position = end.section_position,
                      .index_check = end.index_check,
                      .entry_count = end.list.count};
    memcpy(found.entries, end.list.entries, end.list.count * sizeof end.list.entries[0]);
    rax_sized_write(tail, &found, sizeof found);
    return RAX_OK;
}
