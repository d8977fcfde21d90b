/* Opening and closing a URL. The first round trip learns the size, the version and both ends. */
#include "common/sized.h"
#include "parse/fail.h"
#include "remote.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* The head is asked for in the plainest way, and decides. Not every server can send a tail. */
static rax_status probe(rax_remote *remote, rax_reply *reply, rax_error *error) {
    rax_link *link;
    const rax_status linked = rax_remote_link(remote, &link, error);
    if (linked != RAX_OK) {
        return linked;
    }
    rax_transfer ends[] = {{.request = {.query = {RAX_QUERY_RANGE, 0, RAX_HEAD_BYTES, NULL},
                                        .dst = remote->head_bytes}},
                           {.request = {.query = {RAX_QUERY_TAIL, 0, RAX_TAIL_BYTES, NULL},
                                        .dst = remote->tail_bytes}}};
    const rax_request *head = &ends[0].request, *tail = &ends[1].request;
    rax_session_submit(link->session, ends, 2);
    const rax_status status = rax_session_wait(link->session, &ends[0], 1, error);
    *reply = head->reply;
    if (status != RAX_OK) {
        rax_session_cancel(link->session, &ends[1], 1);
        return status;
    }
    remote->version = reply->version;
    remote->head = (rax_range){0, remote->head_bytes, (size_t)head->got, 0};
    if (rax_session_wait(link->session, &ends[1], 1, error) != RAX_OK) {
        return error->system_error == EINTR ? error->status : RAX_OK;
    }
    if (rax_same_version(&remote->version, &tail->reply.version)) {
        remote->tail = (rax_range){tail->reply.first, remote->tail_bytes, (size_t)tail->got, 0};
    }
    return RAX_OK;
}

static int create_unlinked_file(void) {
    const char *folder = secure_getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/rax-download-XXXXXX", folder && *folder ? folder : "/tmp");
    const int fd = mkostemp(path, O_CLOEXEC);
    if (fd >= 0) {
        unlink(path);
    }
    return fd;
}

static rax_status download(rax_remote *remote, rax_error *error) {
    remote->download = create_unlinked_file();
    if (remote->download < 0) {
        return rax_remote_fail(error, errno, "cannot create a temporary file");
    }
    rax_session *session = remote->link->session;
    rax_transfer whole = {.request = {.query.kind = RAX_QUERY_WHOLE, .fd = remote->download}};
    rax_session_submit(session, &whole, 1);
    const rax_status status = rax_session_wait(session, &whole, 1, error);
    remote->version = whole.request.reply.version;
    remote->version.size = whole.request.got;
    rax_remote_unlink(remote);
    return status;
}

static rax_status aim_and_probe(rax_remote *remote, const char *url,
                                const rax_remote_options *options, const char *region,
                                rax_reply *reply, rax_error *error) {
    rax_remote_unlink(remote);
    rax_target_release(&remote->target);
    const rax_status status = rax_target_init(&remote->target, url, options, region, error);
    return status == RAX_OK ? probe(remote, reply, error) : status;
}

static rax_status connect_remote(rax_remote *remote, const char *url,
                                 const rax_remote_options *options, rax_error *error) {
    rax_reply first = {0}, second = {0};
    rax_status status = aim_and_probe(remote, url, options, NULL, &first, error);
    /* S3 refuses a request for the wrong region, and names the right one. */
    if (status != RAX_OK && remote->target.is_s3 && first.region[0] != '\0' &&
        (first.status == 301 || first.status == 400)) {
        status = aim_and_probe(remote, url, options, first.region, &second, error);
    }
    if (status != RAX_ERROR_IO) {
        return status;
    }
    if (error->system_error == EOPNOTSUPP && remote->link != NULL &&
        (options->flags & RAX_REMOTE_DOWNLOAD) != 0) {
        return download(remote, error);
    }
    if (remote->target.is_s3 && remote->target.user == NULL &&
        (first.status == 403 || second.status == 403)) {
        error->cause = "HTTP 403 Forbidden, and AWS_ACCESS_KEY_ID is not set";
    }
    return status;
}

static rax_status open_remote(const char *url, const rax_remote_options *given, rax_remote **remote,
                              rax_error *error) {
    rax_remote_options options = RAX_REMOTE_OPTIONS_INIT;
    const char *refusal = given == NULL
                              ? NULL
                              : rax_sized_read(&options, sizeof options, given,
                                               RAX_SIZE_THROUGH(rax_remote_options, context));
    if (refusal != NULL || (options.flags & ~RAX_REMOTE_DOWNLOAD) != 0) {
        return rax_remote_misuse(error, refusal != NULL ? refusal : "a flag is unknown");
    }
    if (!rax_is_url(url)) {
        return rax_remote_misuse(error, "a URL starts with http://, https:// or s3://");
    }
    if (rax_load_libcurl(error) != RAX_OK) {
        return error->status;
    }
    rax_remote *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return rax_remote_no_memory(error);
    }
    made->users = 1;
    made->download = -1;
    const rax_status status = connect_remote(made, url, &options, error);
    if (status == RAX_OK) {
        *remote = made;
    } else {
        rax_remote_close(made);
    }
    return status;
}

rax_status rax_remote_open(const char *url, const rax_remote_options *options,
                           rax_remote **remote) {
    if (remote == NULL) {
        return rax_remote_null_argument();
    }
    *remote = NULL;
    rax_error error;
    return open_remote(url, options, remote, &error) == RAX_OK ? RAX_OK
                                                               : rax_set_last_error(&error);
}

void rax_remote_close(rax_remote *remote) {
    if (remote == NULL || atomic_fetch_sub(&remote->users, 1) > 1) {
        return;
    }
    rax_remote_unlink(remote);
    rax_target_release(&remote->target);
    if (remote->download >= 0) {
        close(remote->download);
    }
    free(remote);
}

uint64_t rax_remote_size(const rax_remote *remote) {
    return remote == NULL ? 0 : remote->version.size;
}

int64_t rax_remote_time(const rax_remote *remote) {
    return remote == NULL ? -1 : rax_curl.getdate(remote->version.modified, NULL);
}
