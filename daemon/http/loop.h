/* The event threads. Each runs its own libmicrohttpd daemon, and makes every call into it. */
#ifndef RAXD_HTTP_LOOP_H
#define RAXD_HTTP_LOOP_H

#include "http/connection.h"

typedef struct loop loop;

/* Reports its own failure. */
bool loops_start(void);

/* Hands a socket to the next event thread. It counts in metrics.connections until it is closed. */
void loops_adopt(int fd);

/* No connection may be left. */
void loops_stop(void);

/* Queues the step of a connection that has just been suspended. */
void loop_defer(loop *self, connection *client);

#endif
