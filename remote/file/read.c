/* Reading an open URL: as bytes, or as the source of a rax_file. */
#include "common/minmax.h"
#include "parse/fail.h"
#include "remote.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Goes on with the range from `got`, as far as `held` has it. */
static void copy_held(const rax_range *held, rax_range *range) {
    const uint64_t skip = range->offset + range->got - held->offset;
    if (skip < held->length && range->got < range->length) {
        const size_t size = (size_t)rax_min(held->length - skip, range->length - range->got);
        memcpy((uint8_t *)range->dst + range->got, (const uint8_t *)held->dst + skip, size);
        range->got += size;
    }
}

/* Takes the rest of each range in one round trip. */
static rax_status fetch_rest(rax_remote *remote, rax_session *session, rax_range *ranges,
                             size_t count, rax_error *error) {
    if (count == 0) {
        return RAX_OK;
    }
    rax_transfer *transfers = calloc(count, sizeof *transfers);
    if (transfers == NULL) {
        return rax_remote_no_memory(error);
    }
    size_t lacking = 0;
    for (rax_range *range = ranges; range < ranges + count; range++) {
        if (range->got < range->length) {
            transfers[lacking++].request =
                (rax_request){.query = {RAX_QUERY_RANGE, range->offset + range->got,
                                        range->length - range->got, &remote->version},
                              .dst = (uint8_t *)range->dst + range->got};
            range->got = range->length;
        }
    }
    rax_session_submit(session, transfers, lacking);
    const rax_status status = rax_session_wait(session, transfers, lacking, error);
    free(transfers);
    return status;
}

/* The ranges lie inside the file. */
static rax_status read_inside(rax_remote *remote, rax_range *ranges, size_t count, bool to_the_end,
                              rax_error *error) {
    bool lacking = false;
    for (rax_range *range = ranges; range < ranges + count; range++) {
        range->got = 0;
        copy_held(&remote->head, range);
        copy_held(&remote->tail, range);
        lacking |= range->got < range->length;
    }
    rax_link *link;
    rax_status status = lacking ? rax_remote_link(remote, &link, error) : RAX_OK;
    if (!lacking || status != RAX_OK) {
        return status;
    }
    if (count == 1) {
        rax_range rest = {ranges->offset + ranges->got, (uint8_t *)ranges->dst + ranges->got,
                          ranges->length - ranges->got, 0};
        status = rax_read_ahead_serve(&link->ahead, &rest, to_the_end, error);
        ranges->got += rest.got;
        if (status != RAX_OK || rest.got == rest.length) {
            return status;
        }
    }
    return fetch_rest(remote, link->session, ranges, count, error);
}

static rax_status read_download(int fd, rax_range *range, rax_error *error) {
    while (range->got < range->length) {
        const ssize_t count = TEMP_FAILURE_RETRY(pread(fd, (uint8_t *)range->dst + range->got,
                                                       range->length - range->got,
                                                       (off_t)(range->offset + range->got)));
        if (count <= 0) {
            return rax_remote_fail(error, count < 0 ? errno : EIO, "cannot read a temporary file");
        }
        range->got += (size_t)count;
    }
    return RAX_OK;
}

rax_status rax_remote_read(rax_remote *remote, uint64_t offset, void *dst, size_t length,
                           size_t *got) {
    if (got != NULL) {
        *got = 0;
    }
    if (remote == NULL || got == NULL || (dst == NULL && length > 0)) {
        return rax_remote_null_argument();
    }
    const uint64_t size = remote->version.size;
    rax_range range = {offset, dst, (size_t)rax_min(length, size - rax_min(offset, size)), 0};
    rax_error error;
    const rax_status status = remote->download >= 0
                                  ? read_download(remote->download, &range, &error)
                                  : read_inside(remote, &range, 1, true, &error);
    if (status != RAX_OK) {
        return rax_set_last_error(&error);
    }
    *got = range.got;
    return RAX_OK;
}

/* The decoder asks for nothing beyond the size that it was given. */
static int read_for_decoder(void *remote, rax_range *ranges, size_t count) {
    rax_error error;
    if (read_inside(remote, ranges, count, false, &error) == RAX_OK) {
        return 0;
    }
    rax_set_last_error(&error);
    return RAX_READ_ERROR_IS_SET;
}

static void release_remote(void *remote) {
    rax_remote_close(remote);
}

rax_status rax_remote_open_file(rax_remote *remote, const rax_decode_options *options,
                                rax_file **file) {
    if (remote == NULL) {
        if (file != NULL) {
            *file = NULL;
        }
        return rax_remote_null_argument();
    }
    const rax_status status =
        remote->download >= 0
            ? rax_file_open_fd(remote->download, options, file)
            : rax_file_open_ranges(read_for_decoder, remote, remote->version.size, options, file);
    if (status == RAX_OK) {
        remote->users++;
        rax_file_on_close(*file, release_remote, remote);
    }
    return status;
}

rax_status rax_file_open_url(const char *url, const rax_remote_options *remote_options,
                             const rax_decode_options *options, rax_file **file) {
    if (file == NULL) {
        return rax_remote_null_argument();
    }
    *file = NULL;
    rax_remote *remote;
    rax_status status = rax_remote_open(url, remote_options, &remote);
    if (status == RAX_OK) {
        status = rax_remote_open_file(remote, options, file);
        rax_remote_close(remote);
    }
    return status;
}
