#include "http/receive.h"

#include "http/authorize.h"
#include "http/send.h"

#include <stdlib.h>

/* A body must gain this much within each --idle-timeout, so that a trickle cannot last for ever. */
#define PROGRESS 1024

static router_fn *find_route;

void receive_start(router_fn *router) {
    find_route = router;
}

static bool open_request(connection *client) {
    client->request = request_create(client, &client->parser);
    if (!client->request) {
        fault why;
        fault_no_memory(&why);
        send_directly(client->fd, client->parser.method, &why);
        client->lingers = true;
        client->state = CONNECTION_CLOSED;
    }
    return client->request;
}

void receive_refuse(connection *client, const fault *why) {
    if (client->request || open_request(client)) {
        if (!client->request->reply.is_set) {
            client->request->fault = *why;
        }
        send_begin(client);
    }
}

static bool admit(request *self, const message_parser *parser) {
    if (!request_read_head(self, parser) || !authorize_request(self) || self->fault.status ||
        !find_route(self)) {
        return false;
    }
    const route *found = self->route;
    if (found->admit && !found->admit(self)) {
        return false;
    }
    return found->state_size == 0 || (self->state = calloc(1, found->state_size)) != NULL ||
           fault_no_memory(&self->fault);
}

static void take_head(connection *client) {
    if (open_request(client) && admit(client->request, &client->parser) &&
        client->request->body_size != 0) {
        connection_extend(client);
        if (client->request->expects_continue) {
            send_continue(client);
        }
    }
}

static bool take_buffered(request *self) {
    const size_t size = self->body_buffer_size;
    self->body_buffer_size = 0;
    return !self->route->take || self->route->take(self, self->body_buffer, size);
}

static void take_step(request *self) {
    take_buffered(self);
}

static void answer_step(request *self) {
    if (take_buffered(self)) {
        self->route->answer(self);
    }
}

static void take_body(connection *client, block body) {
    request *self = client->request;
    if (self->fault.status || !request_receive(self, body.data, body.size)) {
        return;
    }
    if (self->body_received % PROGRESS < body.size) {
        connection_extend(client);
    }
    if (self->body_buffer_size >= BLOCK_SIZE && self->body_received != self->body_size) {
        connection_defer(client, take_step);
    }
}

static void take_end(connection *client) {
    request *self = client->request;
    self->received = true;
    if (!self->fault.status && request_check_trailers(self, &client->parser) &&
        self->route->answer_quickly) {
        self->route->answer_quickly(self);
    }
    if (!self->reply.is_set && !self->fault.status) {
        connection_defer(client, answer_step);
    }
}

bool receive_next(connection *client) {
    const request *self = client->request;
    /* A refusal spares the client the rest of its body, but must then end the connection. */
    if (self && (self->received || (self->fault.status && self->body_size != 0))) {
        send_begin(client);
        return true;
    }
    block body;
    fault why;
    switch (message_parse(&client->parser, &client->unparsed, &body)) {
    case MESSAGE_INCOMPLETE:
        return false;
    case MESSAGE_HEAD:
        take_head(client);
        break;
    case MESSAGE_BODY:
        take_body(client, body);
        break;
    case MESSAGE_END:
        take_end(client);
        break;
    case MESSAGE_REFUSED:
        fault_set(&why, (http_status)client->parser.refusal, "malformed request: %s",
                  client->parser.reason);
        receive_refuse(client, &why);
        break;
    }
    return true;
}
