#include "http/reply.h"

#include "base/json.h"
#include "http/connection.h"
#include "http/metrics.h"

#include <string.h>
#include <sys/socket.h>

#define SEND_SIZE ((size_t)128 << 10)
#define FAULT_JSON_SIZE (6 * CLI_DESCRIPTION_SIZE + 64)
#define RETRY_SECONDS "1"

void reply_field(request *self, const char *name, const char *value) {
    if (self->response && MHD_add_response_header(self->response, name, value) != MHD_YES) {
        MHD_destroy_response(self->response);
        self->response = NULL;
        fault_no_memory(&self->fault);
    }
}

static bool set_response(request *self, http_status status, const char *type,
                         struct MHD_Response *response) {
    self->status = status;
    self->response = response;
    if (type) {
        reply_field(self, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    }
    reply_field(self, "X-Content-Type-Options", "nosniff");
    reply_field(self, "Cross-Origin-Resource-Policy", "same-origin");
    return self->response || fault_no_memory(&self->fault);
}

bool reply_bytes(request *self, http_status status, const char *type, const void *data,
                 size_t size) {
    metrics.sent_bytes += self->method == METHOD_HEAD ? 0 : size;
    return set_response(self, status, type,
                        MHD_create_response_from_buffer(size, (void *)data, MHD_RESPMEM_MUST_COPY));
}

static void fetch(request *self, bool may_block) {
    self->flow = self->source->next(self->source, may_block, &self->unsent, &self->fault);
}

static void fetch_on_worker(request *self) {
    fetch(self, true);
}

bool reply_can_continue(request *self) {
    fetch(self, false);
    return self->flow != SOURCE_IDLE;
}

static ssize_t copy_out(request *self, char *dst, size_t capacity) {
    const size_t size = self->unsent.size < capacity ? self->unsent.size : capacity;
    memcpy(dst, self->unsent.data, size);
    self->unsent = (block){self->unsent.data + size, self->unsent.size - size};
    metrics.sent_bytes += size;
    return (ssize_t)size;
}

static ssize_t read_body(void *context, uint64_t position, char *dst, size_t capacity) {
    (void)position;
    request *self = context;
    if (self->flow == SOURCE_READY && self->unsent.size == 0) {
        fetch(self, false);
    }
    switch (self->flow) {
    case SOURCE_READY:
        return copy_out(self, dst, capacity);
    case SOURCE_SLOW:
        connection_defer(self->connection, fetch_on_worker);
        return 0;
    case SOURCE_IDLE:
        connection_park(self->connection);
        return 0;
    case SOURCE_END:
        return MHD_CONTENT_READER_END_OF_STREAM;
    default:
        /* This closes the connection short of the promised length or of the last chunk. */
        metrics.aborted_replies++;
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
}

static bool set_callback(request *self, http_status status, const char *type, uint64_t size,
                         size_t buffer_size) {
    const uint64_t length = size == BODY_SIZE_UNKNOWN ? MHD_SIZE_UNKNOWN : size;
    return set_response(
        self, status, type,
        MHD_create_response_from_callback(length, buffer_size, read_body, self, NULL));
}

bool reply_size(request *self, http_status status, const char *type, uint64_t size) {
    self->flow = SOURCE_FAILED;
    return set_callback(self, status, type, size, 1);
}

bool reply_source(request *self, http_status status, const char *type, uint64_t size,
                  source *body) {
    self->source = body;
    if (!body) {
        return fault_no_memory(&self->fault);
    }
    fetch(self, true);
    return self->flow != SOURCE_FAILED && set_callback(self, status, type, size, SEND_SIZE);
}

static bool send_spool(request *self, http_status status, const char *type, spool *bytes) {
    const uint64_t size = bytes->size;
    const bool set = bytes->on_disk
                         ? reply_source(self, status, type, size, source_from_spool(bytes))
                         : reply_bytes(self, status, type, bytes->memory, (size_t)size);
    spool_clear(bytes);
    return set;
}

bool reply_spool(request *self, const char *type, spool *bytes) {
    return send_spool(self, HTTP_OK, type, bytes);
}

typedef struct printout {
    spool bytes;
    fault why;
} printout;

static ssize_t write_printout(void *context, const char *data, size_t size) {
    printout *self = context;
    return !self->why.status && spool_write(&self->bytes, data, size, &self->why) ? (ssize_t)size
                                                                                  : 0;
}

bool reply_printed(request *self, http_status status, const char *type,
                   bool (*print)(request *self, FILE *out, const void *context),
                   const void *context) {
    printout text = {0};
    FILE *out = fopencookie(&text, "w", (cookie_io_functions_t){.write = write_printout});
    if (!out) {
        return fault_no_memory(&self->fault);
    }
    const bool printed = print(self, out, context);
    fclose(out);
    if (text.why.status) {
        self->fault = text.why;
    }
    const bool set = printed && !text.why.status && send_spool(self, status, type, &text.bytes);
    spool_clear(&text.bytes);
    return set;
}

static size_t format_fault(const fault *why, char text[FAULT_JSON_SIZE]) {
    text[0] = '\0';
    FILE *out = fmemopen(text, FAULT_JSON_SIZE, "w");
    if (out) {
        fputs("{\"error\":", out);
        json_write_string(out, why->cause);
        fprintf(out, ",\"status\":%d}\n", (int)why->status);
        fclose(out);
    }
    return strlen(text);
}

bool reply_fault(request *self) {
    char text[FAULT_JSON_SIZE];
    reply_bytes(self, self->fault.status, TYPE_JSON, text, format_fault(&self->fault, text));
    if (self->status == HTTP_UNAVAILABLE) {
        reply_field(self, MHD_HTTP_HEADER_RETRY_AFTER, RETRY_SECONDS);
    } else if (self->status == HTTP_UNAUTHORIZED) {
        reply_field(self, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer realm=\"raxd\"");
    }
    return false;
}

void reply_directly(int fd, const fault *why) {
    char body[FAULT_JSON_SIZE];
    char date[DATE_SIZE];
    char text[FAULT_JSON_SIZE + 512];
    const size_t body_size = format_fault(why, body);
    date_format(time(NULL), date);
    snprintf(text, sizeof text,
             "HTTP/1.1 %d %s\r\nDate: %s\r\nConnection: close\r\nContent-Type: " TYPE_JSON "\r\n"
             "X-Content-Type-Options: nosniff\r\n%sContent-Length: %zu\r\n\r\n%s",
             (int)why->status, MHD_get_reason_phrase_for(why->status), date,
             why->status == HTTP_UNAVAILABLE ? "Retry-After: " RETRY_SECONDS "\r\n" : "", body_size,
             body);
    send(fd, text, strlen(text), MSG_DONTWAIT | MSG_NOSIGNAL);
}
