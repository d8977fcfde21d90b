/* libmicrohttpd's callbacks for one request, in the order in which they come. */
#ifndef RAXD_HTTP_EXCHANGE_H
#define RAXD_HTTP_EXCHANGE_H

#include "http/connection.h"

/* Sets the request's route, or its fault. */
typedef bool router_fn(request *self);

/* Call before any request. */
void exchanges_start(router_fn *router);

void *exchange_open(void *unused, const char *raw_target, struct MHD_Connection *handle);

enum MHD_Result exchange_advance(void *unused, struct MHD_Connection *handle, const char *path,
                                 const char *method_name, const char *version, const char *data,
                                 size_t *size, void **context);

void exchange_close(void *unused, struct MHD_Connection *handle, void **context,
                    enum MHD_RequestTerminationCode code);

#endif
