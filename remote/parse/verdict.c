#include "verdict.h"

#include "common/array.h"
#include "fail.h"

#include <errno.h>
#include <string.h>

static const struct {
    unsigned status;
    int number;
    rax_verdict verdict;
    const char *cause;
} refusals[] = {
    {301, EPROTO, RAX_VERDICT_REDIRECT, "HTTP 301 Moved Permanently, with no usable Location"},
    {302, EPROTO, RAX_VERDICT_REDIRECT, "HTTP 302 Found, with no usable Location"},
    {303, EPROTO, RAX_VERDICT_REDIRECT, "HTTP 303 See Other, with no usable Location"},
    {307, EPROTO, RAX_VERDICT_REDIRECT, "HTTP 307 Temporary Redirect, with no usable Location"},
    {308, EPROTO, RAX_VERDICT_REDIRECT, "HTTP 308 Permanent Redirect, with no usable Location"},
    {400, EREMOTEIO, RAX_VERDICT_FAIL, "HTTP 400 Bad Request"},
    {401, EACCES, RAX_VERDICT_FAIL, "HTTP 401 Unauthorized"},
    {403, EACCES, RAX_VERDICT_FAIL, "HTTP 403 Forbidden"},
    {404, ENOENT, RAX_VERDICT_FAIL, "HTTP 404 Not Found"},
    {405, EREMOTEIO, RAX_VERDICT_FAIL, "HTTP 405 Method Not Allowed"},
    {406, EREMOTEIO, RAX_VERDICT_FAIL, "HTTP 406 Not Acceptable"},
    {407, EACCES, RAX_VERDICT_FAIL, "HTTP 407 Proxy Authentication Required"},
    {408, ETIMEDOUT, RAX_VERDICT_RETRY, "HTTP 408 Request Timeout"},
    {410, ENOENT, RAX_VERDICT_FAIL, "HTTP 410 Gone"},
    {412, EREMOTEIO, RAX_VERDICT_FAIL, "HTTP 412 Precondition Failed"},
    {416, EREMOTEIO, RAX_VERDICT_FAIL, "HTTP 416 Range Not Satisfiable"},
    {429, EBUSY, RAX_VERDICT_RETRY, "HTTP 429 Too Many Requests"},
    {500, EREMOTEIO, RAX_VERDICT_RETRY, "HTTP 500 Internal Server Error"},
    {501, EREMOTEIO, RAX_VERDICT_FAIL, "HTTP 501 Not Implemented"},
    {502, EREMOTEIO, RAX_VERDICT_RETRY, "HTTP 502 Bad Gateway"},
    {503, EBUSY, RAX_VERDICT_RETRY, "HTTP 503 Service Unavailable"},
    {504, ETIMEDOUT, RAX_VERDICT_RETRY, "HTTP 504 Gateway Timeout"},
};

static rax_verdict refuse(rax_error *error, int number, const char *cause) {
    rax_remote_fail(error, number, cause);
    return RAX_VERDICT_FAIL;
}

static rax_verdict replaced(rax_error *error) {
    return refuse(error, ESTALE, "the file was replaced or changed while it was read");
}

static rax_verdict judge_refusal(unsigned status, rax_error *error) {
    for (size_t i = 0; i < RAX_COUNT(refusals); i++) {
        if (refusals[i].status == status) {
            rax_remote_fail(error, refusals[i].number, refusals[i].cause);
            return refusals[i].verdict;
        }
    }
    if (status / 100 == 5) {
        rax_remote_fail(error, EREMOTEIO, "the server failed, with an HTTP status of 5xx");
        return RAX_VERDICT_RETRY;
    }
    return status / 100 == 4
               ? refuse(error, EREMOTEIO, "the server refused, with an HTTP status of 4xx")
               : refuse(error, EPROTO, "the reply has an unexpected HTTP status");
}

rax_verdict rax_judge_proxy_refusal(unsigned status, rax_error *error) {
    if (judge_refusal(status, error) == RAX_VERDICT_RETRY) {
        error->cause = "the proxy cannot reach the server";
        return RAX_VERDICT_RETRY;
    }
    return refuse(error, EACCES, status == 407 ? error->cause : "the proxy refuses this server");
}

/* Copies of a file on several servers often have one ETag and different times. */
bool rax_same_version(const rax_validator *a, const rax_validator *b) {
    return (a->size == b->size || a->size == RAX_SIZE_UNKNOWN || b->size == RAX_SIZE_UNKNOWN) &&
           strcmp(a->etag, b->etag) == 0 &&
           (a->etag[0] != '\0' || strcmp(a->modified, b->modified) == 0);
}

static rax_verdict judge_part(const rax_reply *reply, const rax_query *query, rax_error *error) {
    if (reply->count == 0 || reply->count > query->length || query->kind == RAX_QUERY_WHOLE ||
        (query->kind == RAX_QUERY_RANGE && reply->first != query->offset) ||
        (reply->content_length != RAX_SIZE_UNKNOWN && reply->content_length != reply->count)) {
        return refuse(error, EPROTO, "the server sent another range than was asked for");
    }
    if (query->version == NULL && reply->version.size == RAX_SIZE_UNKNOWN) {
        return refuse(error, EOPNOTSUPP, "the server's Content-Range does not give the size");
    }
    return RAX_VERDICT_TAKE;
}

rax_verdict rax_judge_reply(rax_reply *reply, const rax_query *query, rax_error *error) {
    const unsigned status = reply->status;
    if (query->version != NULL && (status == 412 || status == 416)) {
        return replaced(error);
    }
    /* Only an empty file lacks its first byte. */
    if (status == 416 && query->kind == RAX_QUERY_RANGE && query->offset == 0 &&
        (reply->version.size == 0 || reply->version.size == RAX_SIZE_UNKNOWN)) {
        reply->first = reply->count = reply->version.size = 0;
        return RAX_VERDICT_TAKE;
    }
    if (status != 200 && status != 206) {
        return judge_refusal(status, error);
    }
    if (reply->malformed) {
        return refuse(error, EPROTO, "the reply has a malformed header");
    }
    if (reply->encoded) {
        return refuse(error, EPROTO,
                      "the server applies a Content-Encoding; it must send the file as it is");
    }
    if (status == 200 && reply->count > 0 && reply->count != reply->version.size) {
        return refuse(error, EPROTO, "the server sent a range with the status of a whole file");
    }
    if (status == 200) {
        reply->first = 0;
        reply->count = reply->version.size = reply->content_length;
    }
    if (query->version != NULL && !rax_same_version(query->version, &reply->version)) {
        return replaced(error);
    }
    if (status == 206) {
        return judge_part(reply, query, error);
    }
    return query->kind == RAX_QUERY_WHOLE || (query->offset == 0 && reply->count <= query->length)
               ? RAX_VERDICT_TAKE
               : refuse(error, EOPNOTSUPP, "the server ignores Range requests");
}
