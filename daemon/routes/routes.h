/* The routes of docs/daemon.md. */
#ifndef RAXD_ROUTES_ROUTES_H
#define RAXD_ROUTES_ROUTES_H

#include "http/reply.h"

#include <rax/encode.h>

extern const route health_route, metrics_route, encode_route, decode_route, files_route;
extern const route read_route, follow_route, info_route, members_route;
extern const route replace_route, append_route, delete_route;

/* A router_fn. */
bool routes_find(request *self);

/* A route's `admit` for a body that is to be encoded. */
bool routes_admit_text(request *self);
rax_encode_options routes_encode_options(const request *self);

void decoders_start(void);
uint64_t decoders_running(void);

#endif
