/* The main thread: it accepts connections, and sees the server through to its end. */
#ifndef RAXD_HTTP_SERVER_H
#define RAXD_HTTP_SERVER_H

#include "http/listener.h"
#include "http/receive.h"

/* Call before any thread starts. */
void server_block_signals(void);

/* Returns after SIGTERM or SIGINT, once every connection has ended. Reports its own failure. */
bool server_run(listener *listening, router_fn *router);

#endif
