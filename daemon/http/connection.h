/* A client's connection. Only its event thread touches it. */
#ifndef RAXD_HTTP_CONNECTION_H
#define RAXD_HTTP_CONNECTION_H

#include "http/request.h"

#include <microhttpd.h>

typedef enum connection_state {
    CONNECTION_ACTIVE,
    CONNECTION_DEFERRED, /* Suspended for a step on a worker. */
    CONNECTION_PARKED    /* Suspended until its reply has more to send. */
} connection_state;

typedef struct connection {
    struct loop *loop;
    struct MHD_Connection *handle;
    int fd;
    request *request; /* NULL between requests. */
    connection_state state;
    uint64_t deadline; /* For the client's next progress with its request. */
    bool hung_up;      /* The client will send no more. */
    LIST_ENTRY(connection) link;
    SLIST_ENTRY(connection) deferred_link;
} connection;

/* These two are for libmicrohttpd's callbacks, which are called again afterwards. The step starts
 * only once libmicrohttpd has returned, since it may have more of the body to hand over first. */
void connection_defer(connection *self, void (*step)(request *self));
void connection_park(connection *self);

void connection_resume(connection *self);

/* Gives the client --idle-timeout from now. */
void connection_extend(connection *self);

/* Called regularly: wakes a parked connection, and ends one that is silent, gone or in the way of
 * stopping. */
void connection_look_after(connection *self, uint64_t now);

#endif
