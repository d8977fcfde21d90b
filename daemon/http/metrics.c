#include "http/metrics.h"

#include <inttypes.h>

#define STATUSES 600

static const char *const resource_names[] = {
    [RESOURCE_UNKNOWN] = "other",      [RESOURCE_HEALTH] = "/healthz",
    [RESOURCE_METRICS] = "/metrics",   [RESOURCE_ENCODE] = "/v1/encode",
    [RESOURCE_DECODE] = "/v1/decode",  [RESOURCE_FILES] = "/v1/files",
    [RESOURCE_FILE] = "/v1/files/NAME"};

enum { RESOURCES = sizeof resource_names / sizeof *resource_names };

http_metrics metrics;
static _Atomic uint64_t requests[RESOURCES][METHODS][STATUSES];

void metrics_count_request(const request *ended) {
    requests[ended->target.resource][ended->method][ended->reply.status]++;
}

static void print_statuses(FILE *out, const char *name, size_t where, size_t how) {
    for (int status = 0; status < STATUSES; status++) {
        const uint64_t count = requests[where][how][status];
        if (count > 0) {
            fprintf(out, "%s{route=\"%s\",method=\"%s\",status=\"%d\"} %" PRIu64 "\n", name,
                    resource_names[where], method_names[how], status, count);
        }
    }
}

void metrics_print_requests(FILE *out, const char *name) {
    for (size_t where = 0; where < RESOURCES; where++) {
        for (size_t how = 0; how < METHODS; how++) {
            print_statuses(out, name, where, how);
        }
    }
}
