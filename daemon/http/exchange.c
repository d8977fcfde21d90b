#include "http/exchange.h"

#include "base/phase.h"
#include "http/authorize.h"
#include "http/linger.h"
#include "http/reply.h"

#include <fcntl.h>
#include <stdlib.h>

/* A body must gain this much within each --idle-timeout, so that a trickle cannot last for ever. */
#define PROGRESS 1024

static router_fn *find_route;

void exchanges_start(router_fn *router) {
    find_route = router;
}

void *exchange_open(void *unused, const char *raw_target, struct MHD_Connection *handle) {
    (void)unused;
    connection *client =
        MHD_get_connection_info(handle, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    request *self = client ? request_create(raw_target ? raw_target : "") : NULL;
    if (self) {
        self->connection = client;
        client->request = self;
    }
    return self;
}

static enum MHD_Result send_reply(request *self) {
    /* After an error, the client would make the change a second time. */
    if (!self->response && self->committed) {
        return MHD_NO;
    }
    if (!self->response) {
        reply_fault(self);
    }
    if (server_phase != PHASE_SERVING) {
        reply_field(self, MHD_HTTP_HEADER_CONNECTION, "close");
    }
    return MHD_queue_response(self->connection->handle, self->status, self->response);
}

static bool admit(request *self, const char *method_name, const char *version) {
    if (!request_read_head(self, method_name, version) || !authorize_request(self) ||
        self->fault.status || !find_route(self)) {
        return false;
    }
    const route *found = self->route;
    if (found->admit && !found->admit(self)) {
        return false;
    }
    return found->state_size == 0 || (self->state = calloc(1, found->state_size)) != NULL ||
           fault_no_memory(&self->fault);
}

/* A reply this early spares the client its body, but ends the connection. So a refusal of a request
 * without a body waits for the next call. */
static enum MHD_Result begin(request *self, const char *method_name, const char *version) {
    self->begun = true;
    if (admit(self, method_name, version) || self->body_size == 0) {
        if (self->body_size != 0) {
            connection_extend(self->connection);
        }
        return MHD_YES;
    }
    self->received = self->lingering = true;
    return send_reply(self);
}

static bool take_buffered(request *self) {
    const size_t size = self->body_buffer_size;
    self->body_buffer_size = 0;
    return !self->fault.status &&
           (!self->route->take || self->route->take(self, self->body_buffer, size));
}

static void take_step(request *self) {
    take_buffered(self);
}

static void answer_step(request *self) {
    if (take_buffered(self)) {
        self->route->answer(self);
    }
}

static enum MHD_Result receive(request *self, const char *data, size_t size) {
    connection *client = self->connection;
    if (!self->fault.status) {
        request_receive(self, data, size);
    }
    if (client->state == CONNECTION_DEFERRED) {
        return MHD_YES;
    }
    if (self->fault.status) {
        reply_directly(client->fd, &self->fault);
        self->status = self->fault.status;
        self->lingering = true;
        return MHD_NO;
    }
    if (self->body_received % PROGRESS < size) {
        connection_extend(client);
    }
    if (self->body_buffer_size >= BLOCK_SIZE && self->body_received != self->body_size) {
        connection_defer(client, take_step);
    }
    return MHD_YES;
}

static enum MHD_Result answer(request *self) {
    const bool first_call = !self->received;
    self->received = true;
    if (first_call && !self->fault.status && self->route->answer_quickly) {
        self->route->answer_quickly(self);
    }
    if (self->response || self->fault.status) {
        return send_reply(self);
    }
    /* If suspended on the first call, libmicrohttpd would read again when resumed, and drop a
     * client that has closed its sending side. */
    if (!first_call) {
        connection_defer(self->connection, answer_step);
    }
    return MHD_YES;
}

enum MHD_Result exchange_advance(void *unused, struct MHD_Connection *handle, const char *path,
                                 const char *method_name, const char *version, const char *data,
                                 size_t *size, void **context) {
    (void)unused;
    (void)handle;
    (void)path;
    request *self = *context;
    if (!self) {
        return MHD_NO;
    }
    if (!self->begun) {
        return begin(self, method_name, version);
    }
    const size_t given = *size;
    *size = 0;
    return given > 0 ? receive(self, data, given) : answer(self);
}

void exchange_close(void *unused, struct MHD_Connection *handle, void **context,
                    enum MHD_RequestTerminationCode code) {
    (void)unused;
    (void)handle;
    (void)code;
    request *self = *context;
    if (!self) {
        return;
    }
    *context = NULL;
    connection *client = self->connection;
    if (self->lingering) {
        linger_add(fcntl(client->fd, F_DUPFD_CLOEXEC, 0));
    }
    client->request = NULL;
    connection_extend(client);
    request_end(self);
}
