/* GET /healthz and GET /metrics. */
#include "base/encoding.h"
#include "http/metrics.h"
#include "routes/routes.h"
#include "store/store.h"

#include <inttypes.h>

static bool answer_health(request *self) {
    static const char text[] = "{\"status\":\"ok\"}\n";
    return reply_bytes(self, HTTP_OK, TYPE_JSON, text, sizeof text - 1);
}

static void answer_health_quickly(request *self) {
    answer_health(self);
}

const route health_route = {.answer_quickly = answer_health_quickly, .answer = answer_health};

static void print_heading(FILE *out, const char *name, const char *type, const char *help) {
    fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static bool print_metrics(request *self, FILE *out, const void *context) {
    (void)self;
    (void)context;
    const store_counts store = store_count();
    const struct {
        const char *name, *type, *help;
        uint64_t value;
    } samples[] = {
        {"raxd_connections", "gauge", "Open connections.", metrics.connections},
        {"raxd_encoders", "gauge", "Bodies being encoded.", encodings_running()},
        {"raxd_decoders", "gauge", "Bodies being decoded.", decoders_running()},
        {"raxd_writers", "gauge", "Files with a warm encoder.", store.writers},
        {"raxd_open_files", "gauge", "Files kept open.", store.open_files},
        {"raxd_read_memory_bytes", "gauge", "Memory for reading and decoding.", snapshots_memory()},
        {"raxd_spool_bytes", "gauge", "Bodies spooled to disk.", spool_total()},
        {"raxd_received_bytes_total", "counter", "Request bodies.", metrics.received_bytes},
        {"raxd_sent_bytes_total", "counter", "Reply bodies.", metrics.sent_bytes},
        {"raxd_appends_total", "counter", "Appends that are on disk.", store.appends},
        {"raxd_commits_total", "counter", "Syncs that those appends shared.", store.commits},
        {"raxd_aborted_replies_total", "counter", "Replies cut short.", metrics.aborted_replies},
        {"raxd_timeouts_total", "counter", "Clients dropped for silence.", metrics.timeouts},
        {"raxd_refused_connections_total", "counter", "Connections over the limit.",
         metrics.refused_connections},
    };
    for (size_t i = 0; i < sizeof samples / sizeof *samples; i++) {
        print_heading(out, samples[i].name, samples[i].type, samples[i].help);
        fprintf(out, "%s %" PRIu64 "\n", samples[i].name, samples[i].value);
    }
    const char *requests = "raxd_requests_total";
    print_heading(out, requests, "counter", "Requests. Status 0 is one that the client gave up.");
    metrics_print_requests(out, requests);
    return true;
}

static bool answer_metrics(request *self) {
    return reply_printed(self, HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", print_metrics,
                         NULL);
}

const route metrics_route = {.answer = answer_metrics};
