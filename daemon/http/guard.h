/* Who may ask. */
#ifndef RAXD_HTTP_GUARD_H
#define RAXD_HTTP_GUARD_H

#include "http/request.h"

/* Call before any request. Only a loopback port can be reached by rebinding a name. */
void guard_start(bool on_loopback);

/* Checks Host, Origin and the token. A refusal replaces any earlier fault. */
bool guard_admit(request *self);

#endif
