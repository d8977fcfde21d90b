#include "http/connection.h"

#include "base/clock.h"
#include "base/phase.h"
#include "base/settings.h"
#include "http/loop.h"
#include "http/metrics.h"
#include "http/reply.h"

#include <sys/ioctl.h>
#include <sys/socket.h>

void connection_defer(connection *self, void (*step)(request *self)) {
    self->request->step = step;
    self->state = CONNECTION_DEFERRED;
    MHD_suspend_connection(self->handle);
    loop_defer(self->loop, self);
}

void connection_park(connection *self) {
    self->state = CONNECTION_PARKED;
    MHD_suspend_connection(self->handle);
}

void connection_resume(connection *self) {
    self->state = CONNECTION_ACTIVE;
    connection_extend(self);
    MHD_resume_connection(self->handle);
}

void connection_extend(connection *self) {
    self->deadline = clock_now() + settings.idle_timeout;
}

/* libmicrohttpd sees this as a hang-up, and closes the connection. */
static void cut(connection *self) {
    shutdown(self->fd, SHUT_RDWR);
}

static bool has_input(const connection *self) {
    int size;
    return ioctl(self->fd, FIONREAD, &size) == 0 && size > 0;
}

static void time_out(connection *self) {
    request *slow = self->request;
    if (slow) {
        fault_set(&slow->fault, HTTP_REQUEST_TIMEOUT,
                  "the request came too slowly (--idle-timeout)");
        slow->status = slow->fault.status;
        reply_directly(self->fd, &slow->fault);
    }
    metrics.timeouts++;
    self->deadline = NEVER;
    cut(self);
}

/* Its own clock restarts at every byte, and it misses an end of input that comes with data, so
 * libmicrohttpd is left only the clients that stop reading. */
static void await_input(connection *self, uint64_t now) {
    const bool unwanted = server_phase == PHASE_DRAINING && !self->request;
    if ((self->hung_up || unwanted) && !has_input(self)) {
        cut(self);
    } else if (now > self->deadline) {
        time_out(self);
    }
}

void connection_look_after(connection *self, uint64_t now) {
    request *current = self->request;
    const bool stopping = server_phase == PHASE_STOPPING;
    if (self->state == CONNECTION_PARKED) {
        if (self->hung_up || stopping) {
            cut(self);
            current->flow = SOURCE_END;
            connection_resume(self);
        } else if (reply_can_continue(current)) {
            connection_resume(self);
        }
    } else if (self->state == CONNECTION_ACTIVE) {
        if (stopping) {
            cut(self);
        } else if (!current || !current->received) {
            await_input(self, now);
        }
    }
}
