/* Getting one range, by as many requests as it takes: redirects, retries and resuming. */
#ifndef RAX_REMOTE_HTTP_TRANSFER_H
#define RAX_REMOTE_HTTP_TRANSFER_H

#include "request.h"

#include <stdatomic.h>

/* A caller sets the first three fields of `request`, and leaves the rest 0. Once the transfer is
 * done, `request` has the verdict, which is to take or to fail, and the last reply. */
typedef struct rax_transfer {
    rax_request request;

    char *url; /* Where redirects have led, or NULL for the target's own. */
    bool on_shortcut, left_shortcut, has_stalled;
    uint32_t redirects, failures;

    /* The session's. Times are in milliseconds. */
    uint64_t due; /* When the next request may start, or when the running one has stalled. */
    uint64_t got_when_due_was_set;
    struct rax_transfer *next;
    atomic_bool cancelled;
    bool done;
} rax_transfer;

/* What the transfers of one file have learnt. It belongs to one thread. */
typedef struct rax_route {
    const rax_target *target;
    char *shortcut;       /* Where the target was last redirected to, or NULL. */
    uint32_t connections; /* How many the server has lately put up with. */
} rax_route;

/* Prepares the next request. On failure, the transfer has failed. */
bool rax_transfer_prepare(rax_transfer *transfer, const rax_route *route);

/* Takes the end of a request that has not been released. Returns whether another is needed, and
 * then sets how long to wait before it. */
bool rax_transfer_advance(rax_transfer *transfer, rax_route *route, CURLcode code,
                          uint64_t *delay_ms);

#endif
