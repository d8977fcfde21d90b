#include "request.h"

#include "parse/fail.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* This much of a body that is not the file is read, since to stop closes the connection. */
#define SKIPPED_MAX 65536U
/* Before 8.3, libcurl keeps all the header lines that it is sent. */
#define HEAD_MAX 131072U
/* Larger reads of the socket save calls. This is still below the size at which malloc maps. */
#define LARGE_BUFFER 122880L

static size_t stop(rax_request *request, int number, const char *cause) {
    rax_remote_fail(&request->error, number, cause);
    request->verdict = RAX_VERDICT_FAIL;
    return 0;
}

static size_t take_header(char *line, size_t unit, size_t size, void *context) {
    (void)unit;
    rax_request *request = context;
    if ((request->head_size += size) > HEAD_MAX) {
        request->reply.complete = true;
        return stop(request, EPROTO, "the reply's headers are too long");
    }
    if (!request->reply.complete) {
        rax_reply_take_line(&request->reply, line, size);
        if (request->reply.complete) {
            request->verdict = rax_judge_reply(&request->reply, &request->query, &request->error);
        }
    }
    return size;
}

static size_t write_to_file(rax_request *request, const char *data, size_t size) {
    for (size_t done = 0; done < size;) {
        const ssize_t count = TEMP_FAILURE_RETRY(
            pwrite(request->fd, data + done, size - done, (off_t)(request->got + done)));
        if (count < 0) {
            return stop(request, errno, "cannot write a temporary file");
        }
        done += (size_t)count;
    }
    request->got += size;
    return size;
}

static size_t take_body(char *data, size_t unit, size_t size, void *context) {
    (void)unit;
    rax_request *request = context;
    if (request->verdict != RAX_VERDICT_TAKE || request->reply.count == 0) {
        request->skipped += size;
        return request->skipped <= SKIPPED_MAX && request->reply.status / 100 != 2 ? size : 0;
    }
    if (size > request->reply.count - request->got) {
        return stop(request, EPROTO, "the reply is longer than its headers say");
    }
    if (request->query.kind == RAX_QUERY_WHOLE) {
        return write_to_file(request, data, size);
    }
    memcpy(request->dst + request->got, data, size);
    request->got += size;
    return size;
}

/* A program that this process starts must not hold the connection. */
static curl_socket_t open_socket(void *context, curlsocktype purpose, struct curl_sockaddr *to) {
    (void)context;
    (void)purpose;
    return socket(to->family, to->socktype | SOCK_CLOEXEC, to->protocol);
}

static bool set_pointer(const rax_request *request, CURLoption option, const void *value) {
    return rax_curl.easy_setopt(request->handle, option, value) == CURLE_OK;
}

static bool set_number(const rax_request *request, CURLoption option, long value) {
    return rax_curl.easy_setopt(request->handle, option, value) == CURLE_OK;
}

static bool set_query(rax_request *request) {
    const rax_query *query = &request->query;
    char range[48];
    if (query->kind == RAX_QUERY_TAIL) {
        snprintf(range, sizeof range, "-%" PRIu64, query->length);
    } else {
        snprintf(range, sizeof range, "%" PRIu64 "-%" PRIu64, query->offset,
                 query->offset + query->length - 1);
    }
    /* No server matches a weak ETag, so that one is only compared with the reply's. */
    const bool strong = query->version != NULL && query->version->etag[0] == '"';
    return (query->kind == RAX_QUERY_WHOLE || set_pointer(request, CURLOPT_RANGE, range)) &&
           (!strong || rax_add_header(&request->headers, "If-Match", query->version->etag));
}

static bool set_credentials(rax_request *request, const rax_target *target) {
    for (const struct curl_slist *line = target->headers; line != NULL; line = line->next) {
        if (!rax_add_header(&request->headers, line->data, NULL)) {
            return false;
        }
    }
    return set_pointer(request, CURLOPT_USERNAME, target->user) &&
           set_pointer(request, CURLOPT_PASSWORD, target->password) &&
           (target->signature == NULL ||
            set_pointer(request, CURLOPT_AWS_SIGV4, target->signature));
}

/* libcurl parses the file of certificates anew for each connection, unless it has no folder of them
 * too. That is tens of milliseconds, and a first read makes dozens of connections. */
static bool set_trust(const rax_request *request, const rax_target *target) {
    char *file = target->ca_file;
    if (file == NULL &&
        rax_curl.easy_getinfo(request->handle, CURLINFO_CAINFO, &file) != CURLE_OK) {
        file = NULL;
    }
    if (file != NULL && !set_pointer(request, CURLOPT_CAINFO, file)) {
        return false;
    }
    if (file != NULL || target->ca_folder != NULL) {
        /* It fails if the TLS library takes no folder, and then there is none to clear. */
        set_pointer(request, CURLOPT_CAPATH, target->ca_folder);
    }
    return true;
}

static bool set_callbacks(rax_request *request) {
    CURL *handle = request->handle;
    return rax_curl.easy_setopt(handle, CURLOPT_HEADERFUNCTION, take_header) == CURLE_OK &&
           rax_curl.easy_setopt(handle, CURLOPT_WRITEFUNCTION, take_body) == CURLE_OK &&
           rax_curl.easy_setopt(handle, CURLOPT_OPENSOCKETFUNCTION, open_socket) == CURLE_OK &&
           set_pointer(request, CURLOPT_HEADERDATA, request) &&
           set_pointer(request, CURLOPT_WRITEDATA, request);
}

bool rax_request_prepare(rax_request *request, const rax_target *target, const char *url,
                         bool sends_credentials) {
    rax_reply_init(&request->reply);
    request->got = request->skipped = request->head_size = 0;
    request->verdict = RAX_VERDICT_FAIL;
    if (request->query.kind == RAX_QUERY_WHOLE && ftruncate(request->fd, 0) != 0) {
        stop(request, errno, "cannot write a temporary file");
        return false;
    }
    rax_remote_no_memory(&request->error);
    request->handle = rax_curl.easy_init();
    const bool large =
        request->query.kind == RAX_QUERY_WHOLE || request->query.length > LARGE_BUFFER;
    return request->handle != NULL && set_pointer(request, CURLOPT_URL, url) &&
           set_pointer(request, CURLOPT_PROTOCOLS_STR, "http,https") &&
           set_number(request, CURLOPT_PATH_AS_IS, target->is_s3) &&
           set_number(request, CURLOPT_NOSIGNAL, 1) &&
           set_number(request, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1) &&
           set_number(request, CURLOPT_HTTP_CONTENT_DECODING, 0) &&
           set_pointer(request, CURLOPT_ACCEPT_ENCODING, "identity") &&
           set_pointer(request, CURLOPT_USERAGENT, "rax/" RAX_VERSION) &&
           (!large || set_number(request, CURLOPT_BUFFERSIZE, LARGE_BUFFER)) &&
           set_callbacks(request) && set_trust(request, target) && set_query(request) &&
           (!sends_credentials || set_credentials(request, target)) &&
           set_pointer(request, CURLOPT_HTTPHEADER, request->headers);
}

static rax_verdict retry(rax_error *error, int number, const char *cause) {
    rax_remote_fail(error, number, cause);
    return RAX_VERDICT_RETRY;
}

static rax_verdict judge_code(const rax_request *request, CURLcode code, rax_error *error) {
    long number = 0, tunnel = 0;
    /* libcurl has no code of its own for a proxy that refuses CONNECT. */
    rax_curl.easy_getinfo(request->handle, CURLINFO_HTTP_CONNECTCODE, &tunnel);
    if (tunnel >= 300) {
        return rax_judge_proxy_refusal((unsigned)tunnel, error);
    }
    const char *cause = rax_curl.easy_strerror(code);
    switch (code) {
    case CURLE_OPERATION_TIMEDOUT:
        return retry(error, ETIMEDOUT, "the server has stalled");
    case CURLE_COULDNT_CONNECT:
        rax_curl.easy_getinfo(request->handle, CURLINFO_OS_ERRNO, &number);
        return retry(error, number != 0 ? (int)number : ECONNREFUSED, "cannot connect");
    case CURLE_OK:
    case CURLE_PARTIAL_FILE:
    case CURLE_GOT_NOTHING:
    case CURLE_SEND_ERROR:
    case CURLE_SEND_FAIL_REWIND:
    case CURLE_RECV_ERROR:
    case CURLE_HTTP2:
    case CURLE_HTTP2_STREAM:
        return retry(error, ECONNRESET, "the reply was cut short");
    case CURLE_SSL_CONNECT_ERROR:
        return retry(error, EPROTO, "the TLS handshake failed");
    case CURLE_PEER_FAILED_VERIFICATION:
        rax_remote_fail(error, EPROTO,
                        "the server's TLS certificate is not trusted, or is for another host");
        break;
    case CURLE_SSL_CACERT_BADFILE:
        rax_remote_fail(error, EINVAL, "cannot load the file of trusted TLS certificates");
        break;
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_RESOLVE_PROXY:
        rax_remote_fail(error, EHOSTUNREACH, cause);
        break;
    case CURLE_UNSUPPORTED_PROTOCOL:
    case CURLE_WEIRD_SERVER_REPLY:
        rax_remote_fail(error, EPROTO, "the reply is not valid HTTP");
        break;
    default:
        rax_remote_fail(error, code == CURLE_OUT_OF_MEMORY ? ENOMEM : EPROTO, cause);
        break;
    }
    return RAX_VERDICT_FAIL;
}

void rax_request_conclude(rax_request *request, CURLcode code) {
    const rax_reply *reply = &request->reply;
    const bool ended =
        reply->count == RAX_SIZE_UNKNOWN ? code == CURLE_OK : request->got == reply->count;
    if (!reply->complete || (request->verdict == RAX_VERDICT_TAKE && !ended)) {
        request->verdict = judge_code(request, code, &request->error);
    }
}

void rax_request_release(rax_request *request) {
    rax_curl.easy_cleanup(request->handle);
    rax_curl.slist_free_all(request->headers);
    request->handle = NULL;
    request->headers = NULL;
}
