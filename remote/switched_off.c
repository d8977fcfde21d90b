/* Stands in for http/ and file/ when RAX_REMOTE is off, so that programs link either way. No URL
 * opens, so the calls that take an open one can only be given NULL. */
#include <errno.h>
#include <rax/remote.h>

static rax_status refuse(void) {
    return rax_set_last_error(
        &(rax_error){RAX_ERROR_IO, EPROTONOSUPPORT, RAX_NO_OFFSET,
                     "this rax was built without URLs (the CMake option RAX_REMOTE)"});
}

rax_status rax_remote_open(const char *url, const rax_remote_options *options,
                           rax_remote **remote) {
    (void)url, (void)options;
    if (remote != NULL) {
        *remote = NULL;
    }
    return refuse();
}

void rax_remote_close(rax_remote *remote) {
    (void)remote;
}

uint64_t rax_remote_size(const rax_remote *remote) {
    (void)remote;
    return 0;
}

int64_t rax_remote_time(const rax_remote *remote) {
    (void)remote;
    return -1;
}

rax_status rax_remote_read(rax_remote *remote, uint64_t offset, void *dst, size_t length,
                           size_t *got) {
    (void)remote, (void)offset, (void)dst, (void)length;
    if (got != NULL) {
        *got = 0;
    }
    return refuse();
}

rax_status rax_remote_open_file(rax_remote *remote, const rax_decode_options *options,
                                rax_file **file) {
    (void)remote, (void)options;
    if (file != NULL) {
        *file = NULL;
    }
    return refuse();
}

rax_status rax_file_open_url(const char *url, const rax_remote_options *remote_options,
                             const rax_decode_options *options, rax_file **file) {
    (void)url, (void)remote_options;
    return rax_remote_open_file(NULL, options, file);
}
