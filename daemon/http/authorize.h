/* Who may ask. */
#ifndef RAXD_HTTP_AUTHORIZE_H
#define RAXD_HTTP_AUTHORIZE_H

#include "http/request.h"

/* Call before any request. Only a loopback port can be reached by rebinding a name. */
void authorize_start(bool on_loopback);

/* Checks Host, Origin and the token. A refusal replaces any earlier fault. */
bool authorize_request(request *self);

#endif
