#include "http/request.h"

#include "base/settings.h"
#include "http/connection.h"
#include "http/metrics.h"
#include "parse/field.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

const char *const method_names[METHODS] = {"OTHER", "GET", "HEAD", "PUT", "POST", "DELETE"};

request *request_create(const char *raw_target) {
    const size_t size = strlen(raw_target) + 1;
    request *self = malloc(sizeof *self + (settings.verbose ? 2 : 1) * size);
    if (!self) {
        return NULL;
    }
    memset(self, 0, sizeof *self);
    if (settings.verbose) {
        self->raw_target = memcpy(self->text + size, raw_target, size);
    }
    const char *problem = target_parse(memcpy(self->text, raw_target, size), &self->target);
    if (problem) {
        fault_set(&self->fault, HTTP_BAD_REQUEST, "%s", problem);
    }
    return self;
}

static const char **find_field(fields *all, const char *name, size_t size) {
#define FIELD(name, member)                                                                        \
    { name, sizeof(name) - 1, offsetof(fields, member) }
    static const struct {
        const char *name;
        size_t size, offset;
    } known[] = {FIELD("Host", host),
                 FIELD("Range", range),
                 FIELD("Origin", origin),
                 FIELD("Sec-Fetch-Site", fetch_site),
                 FIELD("Authorization", authorization),
                 FIELD("Content-Length", content_length),
                 FIELD("Transfer-Encoding", transfer_encoding),
                 FIELD("Content-Encoding", content_encoding),
                 FIELD("Content-Range", content_range),
                 FIELD("If-Match", conditions.match),
                 FIELD("If-None-Match", conditions.none_match),
                 FIELD("If-Modified-Since", conditions.modified_since),
                 FIELD("If-Unmodified-Since", conditions.unmodified_since),
                 FIELD("If-Range", conditions.range)};
#undef FIELD
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (size == known[i].size && strcasecmp(name, known[i].name) == 0) {
            return (const char **)((char *)all + known[i].offset);
        }
    }
    return NULL;
}

/* A list may come on several lines. */
static bool join(request *self, const char **field, char **joined, const char *value) {
    char *both;
    if (asprintf(&both, "%s,%s", *field, value) < 0) {
        return fault_no_memory(&self->fault);
    }
    free(*joined);
    *field = *joined = both;
    return true;
}

static bool note_field(request *self, const char *name, size_t size, const char *value) {
    /* A proxy in front might read "Content-Length : 5" otherwise than we do. */
    if (strpbrk(name, " \t")) {
        return fault_set(&self->fault, HTTP_BAD_REQUEST, "a field's name has white space");
    }
    const char **field = find_field(&self->fields, name, size);
    if (!field || !*field) {
        if (field) {
            *field = value;
        }
        return true;
    }
    if (field == &self->fields.conditions.match) {
        return join(self, field, &self->joined_match, value);
    }
    if (field == &self->fields.conditions.none_match) {
        return join(self, field, &self->joined_none_match, value);
    }
    return fault_set(&self->fault, HTTP_BAD_REQUEST, "the field %s is repeated", name);
}

static enum MHD_Result visit_field(void *context, enum MHD_ValueKind kind, const char *name,
                                   size_t name_size, const char *value, size_t value_size) {
    (void)kind;
    (void)value_size;
    request *self = context;
    if (!note_field(self, name, name_size, value ? value : "")) {
        self->body_size = BODY_SIZE_UNKNOWN;
        return MHD_NO;
    }
    return MHD_YES;
}

static bool refuse_large_body(request *self) {
    return fault_set(&self->fault, HTTP_CONTENT_TOO_LARGE,
                     "the body is over %" PRIu64 " bytes (--max-body)", settings.max_body);
}

static bool read_framing(request *self) {
    const fields *given = &self->fields;
    if (given->transfer_encoding) {
        self->body_size = BODY_SIZE_UNKNOWN;
        if (given->content_length) {
            return fault_set(&self->fault, HTTP_BAD_REQUEST,
                             "Content-Length and Transfer-Encoding are both given");
        }
        return strcasecmp(given->transfer_encoding, "chunked") == 0 ||
               fault_set(&self->fault, HTTP_NOT_IMPLEMENTED, "the transfer coding is not chunked");
    }
    if (given->content_length && !cli_parse_number(given->content_length, &self->body_size)) {
        self->body_size = BODY_SIZE_UNKNOWN;
        return fault_set(&self->fault, HTTP_BAD_REQUEST, "Content-Length is not a number");
    }
    return self->body_size <= settings.max_body || refuse_large_body(self);
}

bool request_read_head(request *self, const char *method_name, const char *version) {
    for (method each = METHOD_GET; each < METHODS && self->method == METHOD_OTHER; each++) {
        self->method = strcmp(method_name, method_names[each]) == 0 ? each : METHOD_OTHER;
    }
    self->can_chunk = strcmp(version, MHD_HTTP_VERSION_1_0) != 0;
    MHD_get_connection_values_n(self->connection->handle, MHD_HEADER_KIND, visit_field, self);
    return self->body_size != BODY_SIZE_UNKNOWN && read_framing(self);
}

bool request_receive(request *self, const void *data, size_t size) {
    metrics.received_bytes += size;
    self->body_received += size;
    if (self->body_received > settings.max_body) {
        return refuse_large_body(self);
    }
    if (!self->route->take) {
        return true;
    }
    if (size > self->body_buffer_capacity - self->body_buffer_size) {
        const size_t capacity = self->body_buffer_size + self->body_buffer_size / 4 + size;
        uint8_t *body_buffer = realloc(self->body_buffer, capacity);
        if (!body_buffer) {
            return fault_no_memory(&self->fault);
        }
        self->body_buffer = body_buffer;
        self->body_buffer_capacity = capacity;
    }
    memcpy(self->body_buffer + self->body_buffer_size, data, size);
    self->body_buffer_size += size;
    return true;
}

static void log_request(const request *self) {
    const http_status failure = self->fault.status;
    if (settings.verbose) {
        cli_message(NULL, "%s %.512s %d%s%s", method_names[self->method], self->raw_target,
                    (int)self->status, failure ? " " : "", failure ? self->fault.cause : "");
    } else if (failure == HTTP_INTERNAL_ERROR || failure == HTTP_INSUFFICIENT_STORAGE) {
        cli_message(self->target.name, "%s: %s", method_names[self->method], self->fault.cause);
    }
}

static void destroy(job *work) {
    request *self = (request *)work;
    if (self->source) {
        self->source->destroy(self->source);
    }
    if (self->state) {
        self->route->release(self);
    }
    free(self->state);
    free(self->body_buffer);
    free(self->joined_match);
    free(self->joined_none_match);
    free(self);
}

void request_end(request *self) {
    if (self->begun) {
        metrics_count_request(self);
        log_request(self);
    }
    if (self->response) {
        MHD_destroy_response(self->response);
    }
    if (self->source || self->state) {
        workers_submit(&self->job, destroy);
    } else {
        destroy(&self->job);
    }
}
