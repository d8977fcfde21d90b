/* One request, and the route that answers it.
 *
 * A request belongs to its event thread, except while one of its steps runs on a worker. The
 * connection does nothing meanwhile, so the request needs no lock. */
#ifndef RAXD_HTTP_REQUEST_H
#define RAXD_HTTP_REQUEST_H

#include "base/workers.h"
#include "http/source.h"
#include "parse/conditions.h"
#include "parse/target.h"

/* NULL for a field that is absent. */
typedef struct fields {
    const char *host, *origin, *fetch_site, *authorization, *range;
    const char *content_length, *transfer_encoding, *content_encoding, *content_range;
    conditions conditions;
} fields;

#define REPLY_FIELDS_SIZE 768
#define REPLY_HEAD_SIZE (REPLY_FIELDS_SIZE + 256)
#define REPLY_BYTES_MAX 16384

/* Set through http/reply.h. */
typedef struct reply {
    bool is_set, is_begun, is_over;
    http_status status;
    uint64_t size, size_sent; /* Of the body. */
    source *source;           /* NULL if the body is in `bytes`. */
    source_state flow;
    block unsent;
    size_t fields_size;
    char fields[REPLY_FIELDS_SIZE]; /* Whole lines. */
    uint8_t bytes[REPLY_BYTES_MAX];
} reply;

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
    bool received; /* It has all arrived. */

    method method;
    bool can_chunk; /* HTTP/1.1 or later. */
    bool keep_alive, expects_continue;
    const char *raw_target;
    target target;
    fields fields;
    char *joined_match, *joined_none_match;
    const route *route;
    void *state;
    fault fault;

    uint64_t body_size, body_received;
    uint8_t *body_buffer; /* The part of the body that the route has not taken yet. */
    size_t body_buffer_size, body_buffer_capacity;

    reply reply;
    char text[]; /* What `target` points into. */
};

#define BODY_SIZE_UNKNOWN UINT64_MAX

/* NULL if out of memory. `raw_target` and `fields` point into the parser, until request_end. */
request *request_create(struct connection *client, const message_parser *parser);

/* Reads the fields, and checks how the body is framed. */
bool request_read_head(request *self, const message_parser *parser);

/* Refuses a field that raxd would have acted on in the head. */
bool request_check_trailers(request *self, const message_parser *parser);

/* Adds to `body_buffer`. */
bool request_receive(request *self, const void *data, size_t size);

/* Counts and logs the request, and frees it. */
void request_end(request *self);

#endif
