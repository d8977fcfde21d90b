/* What the HTTP side counts. */
#ifndef RAXD_HTTP_METRICS_H
#define RAXD_HTTP_METRICS_H

#include "http/request.h"

#include <stdio.h>

typedef struct http_metrics {
    _Atomic uint64_t connections; /* Open now. */
    _Atomic uint64_t refused_connections, timeouts, aborted_replies, received_bytes, sent_bytes;
} http_metrics;

extern http_metrics metrics;

void metrics_count_request(const request *ended);

/* Prints the samples of `name`, by route, method and status. No label comes from a client. */
void metrics_print_requests(FILE *out, const char *name);

#endif
