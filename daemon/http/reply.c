#include "http/reply.h"

#include "base/json.h"
#include "common/invariant.h"

#include <string.h>

#define FAULT_JSON_SIZE (6 * CLI_DESCRIPTION_SIZE + 64)
#define RETRY_SECONDS "1"

void reply_field(request *self, const char *name, const char *value) {
    reply *set = &self->reply;
    const size_t size = strlen(name) + strlen(value) + strlen(": \r\n");
    const bool fits = size < sizeof set->fields - set->fields_size;
    RAX_ASSERT(fits);
    if (set->is_set && fits) {
        stpcpy(stpcpy(stpcpy(stpcpy(set->fields + set->fields_size, name), ": "), value), "\r\n");
        set->fields_size += size;
    }
}

bool reply_size(request *self, http_status status, const char *type, uint64_t size) {
    self->reply.is_set = true;
    self->reply.status = status;
    self->reply.size = size;
    self->reply.fields_size = 0;
    if (type) {
        reply_field(self, "Content-Type", type);
    }
    reply_field(self, "X-Content-Type-Options", "nosniff");
    reply_field(self, "Cross-Origin-Resource-Policy", "same-origin");
    return true;
}

bool reply_bytes(request *self, http_status status, const char *type, const void *data,
                 size_t size) {
    RAX_ASSERT(size <= REPLY_BYTES_MAX);
    if (size > 0) {
        memcpy(self->reply.bytes, data, size);
    }
    self->reply.flow = SOURCE_READY;
    self->reply.unsent = (block){self->reply.bytes, size};
    return reply_size(self, status, type, size);
}

void reply_fetch(request *self, bool may_block) {
    reply *set = &self->reply;
    set->flow = set->source->next(set->source, may_block, &set->unsent, &self->fault);
}

bool reply_can_continue(request *self) {
    reply_fetch(self, false);
    return self->reply.flow != SOURCE_IDLE;
}

bool reply_source(request *self, http_status status, const char *type, uint64_t size,
                  source *body) {
    self->reply.source = body;
    if (!body) {
        return fault_no_memory(&self->fault);
    }
    reply_fetch(self, true);
    if (self->reply.flow == SOURCE_FAILED) {
        body->destroy(body);
        self->reply.source = NULL;
        return false;
    }
    return reply_size(self, status, type, size);
}

static bool send_spool(request *self, http_status status, const char *type, spool *bytes) {
    const uint64_t size = bytes->size;
    const bool set = bytes->on_disk || size > REPLY_BYTES_MAX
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
    if (self->fault.status == HTTP_UNAVAILABLE) {
        reply_field(self, "Retry-After", RETRY_SECONDS);
    } else if (self->fault.status == HTTP_UNAUTHORIZED) {
        reply_field(self, "WWW-Authenticate", "Bearer realm=\"raxd\"");
    }
    return false;
}
