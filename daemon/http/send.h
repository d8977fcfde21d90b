/* Puts a request's reply into its connection's output, as RFC 9112 frames it. The output must be
 * empty at each call. Nothing here allocates, so a change that was made can always be reported. */
#ifndef RAXD_HTTP_SEND_H
#define RAXD_HTTP_SEND_H

#include "http/connection.h"

/* 100 Continue. */
void send_continue(connection *client);

/* Begins the request's reply, or if it has none, one for its fault. */
void send_begin(connection *client);

/* Goes on with the body. After the last of it, ends the request. */
void send_next(connection *client);

/* Sends a refusal straight to a socket that has no request. It must then be closed. */
void send_directly(int fd, method asked, const fault *why);

#endif
