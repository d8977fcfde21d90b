/* A client's connection. Only its event thread touches it.
 *
 * It serves one request at a time, so requests that are pipelined wait in `input`:
 *
 *     RECEIVING --> SENDING --> RECEIVING, or CLOSED
 *                   SENDING <-> WAITING
 *
 * From RECEIVING and SENDING it goes to WORKING and back for each step that may block. */
#ifndef RAXD_HTTP_CONNECTION_H
#define RAXD_HTTP_CONNECTION_H

#include "http/request.h"

#include <sys/uio.h>

typedef enum connection_state {
    CONNECTION_RECEIVING,
    CONNECTION_SENDING,
    CONNECTION_WORKING, /* A worker has the request. */
    CONNECTION_WAITING, /* The reply has nothing to send yet. */
    CONNECTION_CLOSED   /* Its event thread must destroy it. */
} connection_state;

/* What is sent in one call: a reply's head or a chunk's size, some bytes, and a chunk's CRLF. */
enum { OUTPUT_FRAMING, OUTPUT_BODY, OUTPUT_ENDING, OUTPUT_PARTS };

typedef struct connection {
    struct loop *loop;
    int fd;
    uint32_t watched; /* The epoll events. */
    connection_state state, state_after_step;
    request *request;  /* NULL until a head is whole. */
    uint64_t deadline; /* For the client's next progress. */
    bool lingers;      /* The client may still be sending when the connection is closed. */
    LIST_ENTRY(connection) link;

    struct iovec output[OUTPUT_PARTS];
    block unparsed; /* In `input`. */
    char framing[REPLY_HEAD_SIZE];
    uint8_t input[HEAD_MAX];
    message_parser parser;
} connection;

/* Takes over `fd`, unless it returns NULL. */
connection *connection_create(struct loop *owner, int fd);
void connection_destroy(connection *self);

/* The socket has the events that were watched. */
void connection_wake(connection *self);

/* The step has run. */
void connection_resume(connection *self);

/* Called regularly: wakes a waiting connection, and closes one that is silent or in the way of
 * stopping. */
void connection_look_after(connection *self, uint64_t now);

/* The rest are for http/receive.c and http/send.c. */

/* Has a worker run `step`. */
void connection_defer(connection *self, void (*step)(request *self));

/* Gives the client --idle-timeout from now. */
void connection_extend(connection *self);

#endif
