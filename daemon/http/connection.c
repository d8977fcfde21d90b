#include "http/connection.h"

#include "base/clock.h"
#include "base/io.h"
#include "base/phase.h"
#include "base/settings.h"
#include "http/linger.h"
#include "http/loop.h"
#include "http/metrics.h"
#include "http/receive.h"
#include "http/reply.h"
#include "http/send.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

/* After one read and this many writes, other connections get their turn. */
#define WRITES_AT_ONCE 8

/* epoll reports a hang-up whatever is watched. This way it does so only once. */
#define NO_EVENTS EPOLLONESHOT

connection *connection_create(loop *owner, int fd) {
    connection *self = malloc(sizeof *self);
    if (!self) {
        return NULL;
    }
    memset(self, 0, offsetof(connection, framing));
    self->loop = owner;
    self->fd = fd;
    self->watched = EPOLLIN;
    self->unparsed.data = self->input;
    message_start(&self->parser);
    connection_extend(self);
    if (!loop_watch(owner, self, EPOLL_CTL_ADD)) {
        free(self);
        return NULL;
    }
    return self;
}

static bool has_input(const connection *self) {
    int size;
    return self->unparsed.size > 0 || (ioctl(self->fd, FIONREAD, &size) == 0 && size > 0);
}

void connection_destroy(connection *self) {
    if (self->request) {
        request_end(self->request);
    }
    loop_watch(self->loop, self, EPOLL_CTL_DEL);
    if (self->lingers || has_input(self)) {
        linger_add(self->fd);
    } else {
        io_close(self->fd);
    }
    free(self);
}

void connection_defer(connection *self, void (*step)(request *self)) {
    self->request->step = step;
    self->state_after_step = self->state;
    self->state = server_phase == PHASE_STOPPING ? CONNECTION_CLOSED : CONNECTION_WORKING;
}

void connection_extend(connection *self) {
    self->deadline = clock_now() + settings.idle_timeout;
}

static void watch(connection *self, uint32_t events) {
    if (self->watched != events) {
        self->watched = events;
        if (!loop_watch(self->loop, self, EPOLL_CTL_MOD)) {
            self->state = CONNECTION_CLOSED;
        }
    }
}

static bool transferred(connection *self, ssize_t size) {
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR)) {
        self->state = CONNECTION_CLOSED;
    }
    return size > 0;
}

static bool read_input(connection *self) {
    const size_t kept = self->unparsed.size;
    self->unparsed.data = memmove(self->input, self->unparsed.data, kept);
    const ssize_t size = recv(self->fd, self->input + kept, sizeof self->input - kept, 0);
    self->unparsed.size += size > 0 ? (size_t)size : 0;
    return transferred(self, size);
}

static bool has_output(const connection *self) {
    return self->output[OUTPUT_FRAMING].iov_len || self->output[OUTPUT_BODY].iov_len ||
           self->output[OUTPUT_ENDING].iov_len;
}

/* True if nothing is left. */
static bool write_output(connection *self) {
    const struct msghdr parts = {.msg_iov = self->output, .msg_iovlen = OUTPUT_PARTS};
    const ssize_t size = sendmsg(self->fd, &parts, MSG_NOSIGNAL);
    if (!transferred(self, size)) {
        return false;
    }
    connection_extend(self);
    size_t left = (size_t)size;
    for (struct iovec *part = self->output; left > 0; part++) {
        const size_t sent = left < part->iov_len ? left : part->iov_len;
        if (sent > 0) {
            *part = (struct iovec){(char *)part->iov_base + sent, part->iov_len - sent};
        }
        left -= sent;
    }
    return !has_output(self);
}

/* Goes on until it must wait, and returns the events to wait for. */
static uint32_t run(connection *self) {
    for (int reads = 0, writes = 0; self->state != CONNECTION_CLOSED;) {
        if (has_output(self)) {
            if (writes++ == WRITES_AT_ONCE || !write_output(self)) {
                return EPOLLOUT;
            }
        } else if (self->state == CONNECTION_SENDING) {
            send_next(self);
        } else if (self->state != CONNECTION_RECEIVING) {
            return self->state == CONNECTION_WAITING ? EPOLLRDHUP : NO_EVENTS;
        } else if (!receive_next(self) && (reads++ > 0 || !read_input(self))) {
            return EPOLLIN;
        }
    }
    return self->watched;
}

static void advance(connection *self) {
    watch(self, run(self));
    if (self->state == CONNECTION_WORKING) {
        loop_run_step(self->request);
    }
}

void connection_wake(connection *self) {
    if (self->state == CONNECTION_WAITING) {
        self->state = CONNECTION_CLOSED;
    } else if (self->state != CONNECTION_WORKING) {
        advance(self);
    }
}

static void go_on(connection *self, connection_state state) {
    self->state = state;
    connection_extend(self);
    advance(self);
}

void connection_resume(connection *self) {
    go_on(self, self->state_after_step);
}

static bool is_between_requests(const connection *self) {
    return self->state == CONNECTION_RECEIVING && self->parser.part == PART_REQUEST_LINE;
}

static void time_out(connection *self) {
    metrics.timeouts++;
    if (has_output(self) || (is_between_requests(self) && self->unparsed.size == 0)) {
        self->state = CONNECTION_CLOSED;
        return;
    }
    fault why;
    fault_set(&why, HTTP_REQUEST_TIMEOUT, "the request came too slowly (--idle-timeout)");
    receive_refuse(self, &why);
    go_on(self, self->state);
}

void connection_look_after(connection *self, uint64_t now) {
    if (self->state == CONNECTION_WORKING) {
        return;
    }
    if (server_phase == PHASE_STOPPING ||
        (server_phase == PHASE_DRAINING && is_between_requests(self) && !has_input(self))) {
        self->state = CONNECTION_CLOSED;
    } else if (self->state != CONNECTION_WAITING) {
        if (now > self->deadline) {
            time_out(self);
        }
    } else if (reply_can_continue(self->request)) {
        go_on(self, CONNECTION_SENDING);
    }
}
