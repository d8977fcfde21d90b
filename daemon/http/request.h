/* One request, and the route that answers it.
 *
 * A request belongs to its event thread, except while one of its steps runs on a worker. The
 * connection is suspended meanwhile, so the request needs no lock. */
#ifndef RAXD_HTTP_REQUEST_H
#define RAXD_HTTP_REQUEST_H

#include "base/workers.h"
#include "http/source.h"
#include "parse/conditions.h"
#include "parse/target.h"

typedef enum method {
    METHOD_OTHER,
    METHOD_GET,
    METHOD_HEAD,
    METHOD_PUT,
    METHOD_POST,
    METHOD_DELETE,
    METHODS
} method;

extern const char *const method_names[METHODS];

/* NULL for a field that is absent. */
typedef struct fields {
    const char *host, *origin, *fetch_site, *authorization, *range;
    const char *content_length, *transfer_encoding, *content_encoding, *content_range;
    conditions conditions;
} fields;

typedef struct request request;

/* A call that fails sets the request's fault and returns false. Only `answer` is required. */
typedef struct route {
    unsigned parameters; /* Those that the query may give. */
    size_t state_size;   /* Of `state`, which starts as zeros. */
    /* On the event thread, before the body is asked for. */
    bool (*admit)(request *self);
    /* On a worker: the next block of the body. It is called at least once, perhaps with nothing. */
    bool (*take)(request *self, const void *data, size_t size);
    /* On the event thread. It may set a reply or a fault, or leave the request to `answer`. */
    void (*answer_quickly)(request *self);
    /* On a worker, after the whole body. Sets a reply. */
    bool (*answer)(request *self);
    /* On a worker: frees what `state` holds, however the request ended. */
    void (*release)(request *self);
} route;

struct request {
    job job;
    struct connection *connection;
    void (*step)(request *self);
    bool begun;     /* The fields have been seen. */
    bool received;  /* So has the whole body. */
    bool lingering; /* It was refused with some of its body unread. */
    bool committed; /* It has changed the store. */

    method method;
    bool can_chunk; /* HTTP/1.1 or later. */
    target target;
    fields fields;
    char *joined_match, *joined_none_match;
    const route *route;
    void *state;
    fault fault;

    uint64_t body_size, body_received;
    uint8_t *body_buffer; /* The part of the body that the route has not taken yet. */
    size_t body_buffer_size, body_buffer_capacity;

    http_status status;
    struct MHD_Response *response;
    source *source;
    source_state flow;
    block unsent;

    const char *raw_target; /* With --verbose. */
    char text[];            /* What `target` points into. */
};

#define BODY_SIZE_UNKNOWN UINT64_MAX

/* NULL if out of memory. */
request *request_create(const char *raw_target);

/* Reads the fields, and checks how the body is framed. */
bool request_read_head(request *self, const char *method_name, const char *version);

/* Adds to `body_buffer`. */
bool request_receive(request *self, const void *data, size_t size);

/* Counts and logs the request, and frees it. */
void request_end(request *self);

#endif
