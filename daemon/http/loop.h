/* The event threads. Each has its own connections, and never blocks on one of them. */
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

/* epoll_ctl for the connection's `watched`. */
bool loop_watch(loop *self, connection *client, int operation);

/* Has a worker run the request's step, and then resumes its connection. */
void loop_run_step(request *current);

#endif
