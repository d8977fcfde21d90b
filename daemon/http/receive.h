/* Takes a request from its first byte to its answer. A route's `answer` runs only once the whole
 * request has arrived and is well formed, so a request that is refused has no effect. */
#ifndef RAXD_HTTP_RECEIVE_H
#define RAXD_HTTP_RECEIVE_H

#include "http/connection.h"

/* Sets the request's route, or its fault. */
typedef bool router_fn(request *self);

/* Call before any request. */
void receive_start(router_fn *router);

/* Takes one step. False if that needs more input. */
bool receive_next(connection *client);

/* Replies to the request that is arriving, and then closes the connection. */
void receive_refuse(connection *client, const fault *why);

#endif
