#include "http/request.h"

#include "base/settings.h"
#include "http/metrics.h"
#include "parse/field.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

request *request_create(struct connection *client, const message_parser *parser) {
    const char *raw_target = message_target(parser);
    const size_t size = strlen(raw_target) + 1;
    request *self = malloc(sizeof *self + size);
    if (!self) {
        return NULL;
    }
    memset(self, 0, offsetof(request, reply.fields));
    self->connection = client;
    self->method = parser->method;
    self->raw_target = raw_target;
    const char *problem = target_parse(memcpy(self->text, raw_target, size), &self->target);
    if (problem) {
        fault_set(&self->fault, HTTP_BAD_REQUEST, "%s", problem);
    }
    return self;
}

static const char **find_field(fields *all, const char *name) {
    const size_t size = strlen(name);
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

static bool note_field(void *context, const char *name, const char *value) {
    request *self = context;
    if (field_equals(name, "Expect")) {
        self->expects_continue |= self->can_chunk && field_equals(value, "100-continue");
    }
    const char **field = find_field(&self->fields, name);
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

static bool refuse_large_body(request *self) {
    return fault_set(&self->fault, HTTP_CONTENT_TOO_LARGE,
                     "the body is over %" PRIu64 " bytes (--max-body)", settings.max_body);
}

static bool read_framing(request *self) {
    const fields *given = &self->fields;
    if (given->transfer_encoding) {
        self->body_size = BODY_SIZE_UNKNOWN;
        if (given->content_length || !self->can_chunk) {
            return fault_set(&self->fault, HTTP_BAD_REQUEST,
                             "Transfer-Encoding cannot go with Content-Length or HTTP/1.0");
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

bool request_read_head(request *self, const message_parser *parser) {
    self->can_chunk = !message_is_http_1_0(parser);
    self->keep_alive = parser->keep_alive;
    if (!message_visit_fields(parser, note_field, self)) {
        self->body_size = BODY_SIZE_UNKNOWN;
        return false;
    }
    return read_framing(self);
}

static bool check_trailer(void *context, const char *name, const char *value) {
    (void)value;
    request *self = context;
    return !find_field(&self->fields, name) ||
           fault_set(&self->fault, HTTP_BAD_REQUEST, "the field %s cannot be a trailer", name);
}

bool request_check_trailers(request *self, const message_parser *parser) {
    return message_visit_trailers(parser, check_trailer, self);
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
                    (int)self->reply.status, failure ? " " : "", failure ? self->fault.cause : "");
    } else if (failure == HTTP_INTERNAL_ERROR || failure == HTTP_INSUFFICIENT_STORAGE) {
        cli_message(self->target.name, "%s: %s", method_names[self->method], self->fault.cause);
    }
}

static void destroy(job *work) {
    request *self = (request *)work;
    if (self->reply.source) {
        self->reply.source->destroy(self->reply.source);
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
    if (!self->reply.is_begun) {
        self->reply.status = 0;
    }
    metrics_count_request(self);
    log_request(self);
    if (self->reply.source || self->state) {
        workers_submit(&self->job, destroy);
    } else {
        destroy(&self->job);
    }
}
