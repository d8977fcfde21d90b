/* One HTTP request on one libcurl handle: sending it, and taking its reply. */
#ifndef RAX_REMOTE_HTTP_REQUEST_H
#define RAX_REMOTE_HTTP_REQUEST_H

#include "parse/verdict.h"
#include "target.h"

typedef struct rax_request {
    /* Set by the caller. */
    rax_query query;
    uint8_t *dst; /* For `query.length` bytes. */
    int fd;       /* Takes the body of RAX_QUERY_WHOLE instead. */

    CURL *handle;
    struct curl_slist *headers;
    rax_reply reply;
    rax_verdict verdict;
    rax_error error; /* Unless the verdict is RAX_VERDICT_TAKE. */
    uint64_t got;    /* Bytes of the file, which are good whatever the verdict. */
    uint64_t head_size, skipped;
} rax_request;

/* Makes `handle`, for a multi handle to run. Release the request after a failure too. */
bool rax_request_prepare(rax_request *request, const rax_target *target, const char *url,
                         bool sends_credentials);

/* Settles the verdict, given how libcurl says that the request ended. */
void rax_request_conclude(rax_request *request, CURLcode code);

void rax_request_release(rax_request *request);

#endif
