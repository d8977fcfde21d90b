#include "http/loop.h"

#include "base/clock.h"
#include "base/io.h"
#include "base/settings.h"
#include "http/linger.h"
#include "http/metrics.h"
#include "http/send.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#define TICK (25 * MILLISECOND)
#define EVENTS_AT_ONCE 64

struct loop {
    pthread_t thread;
    int epoll;
    int notices[2]; /* A pipe from the other threads. Closing it ends this one. */
    LIST_HEAD(, connection) connections;
};

typedef struct loop_notice {
    connection *stepped; /* Its step has run. If this is NULL, `fd` is a new socket. */
    intptr_t fd;
} loop_notice;

static loop *loops;

static void notify(loop *self, loop_notice sent) {
    /* A pipe keeps so small a write whole, and this one has a reader. */
    io_write(self->notices[1], &sent, sizeof sent);
}

void loops_adopt(int fd) {
    static size_t turn;
    metrics.connections++;
    notify(&loops[turn++ % settings.threads], (loop_notice){.fd = fd});
}

bool loop_watch(loop *self, connection *client, int operation) {
    struct epoll_event event = {.events = client->watched, .data.ptr = client};
    return epoll_ctl(self->epoll, operation, client->fd, &event) == 0;
}

static void run_step(job *work) {
    request *current = (request *)work;
    current->step(current);
    notify(current->connection->loop, (loop_notice){.stepped = current->connection});
}

void loop_run_step(request *current) {
    workers_submit(&current->job, run_step);
}

static void adopt(loop *self, int fd) {
    connection *client = connection_create(self, fd);
    if (client) {
        LIST_INSERT_HEAD(&self->connections, client, link);
        return;
    }
    fault why;
    fault_no_memory(&why);
    send_directly(fd, METHOD_OTHER, &why);
    linger_add(fd);
    metrics.connections--;
}

static void destroy_if_closed(connection *client) {
    if (client->state == CONNECTION_CLOSED) {
        LIST_REMOVE(client, link);
        connection_destroy(client);
        metrics.connections--;
    }
}

static bool read_notices(loop *self) {
    loop_notice notices[EVENTS_AT_ONCE];
    const ssize_t size = TEMP_FAILURE_RETRY(read(self->notices[0], notices, sizeof notices));
    for (ssize_t i = 0; i < size / (ssize_t)sizeof *notices; i++) {
        if (notices[i].stepped) {
            connection_resume(notices[i].stepped);
            destroy_if_closed(notices[i].stepped);
        } else {
            adopt(self, (int)notices[i].fd);
        }
    }
    return size != 0;
}

static void look_after_connections(loop *self, uint64_t now) {
    for (connection *client = LIST_FIRST(&self->connections), *next; client; client = next) {
        next = LIST_NEXT(client, link);
        connection_look_after(client, now);
        destroy_if_closed(client);
    }
}

/* The notices come last, since they may destroy a connection that an event points to. */
static bool handle_events(loop *self) {
    struct epoll_event events[EVENTS_AT_ONCE];
    const int timeout = LIST_EMPTY(&self->connections) ? -1 : (int)(TICK / MILLISECOND);
    const int count = epoll_wait(self->epoll, events, EVENTS_AT_ONCE, timeout);
    bool notified = false;
    for (int i = 0; i < count; i++) {
        connection *client = events[i].data.ptr;
        if (client) {
            connection_wake(client);
            destroy_if_closed(client);
        } else {
            notified = true;
        }
    }
    return !notified || read_notices(self);
}

static void *run(void *context) {
    loop *self = context;
    for (uint64_t next_tick = 0; handle_events(self);) {
        const uint64_t now = clock_now();
        if (now >= next_tick) {
            look_after_connections(self, now);
            next_tick = now + TICK;
        }
    }
    return NULL;
}

static int start(loop *self) {
    struct epoll_event event = {.events = EPOLLIN};
    if (pipe2(self->notices, O_CLOEXEC) != 0 || (self->epoll = epoll_create1(EPOLL_CLOEXEC)) < 0 ||
        epoll_ctl(self->epoll, EPOLL_CTL_ADD, self->notices[0], &event) != 0) {
        return errno;
    }
    return pthread_create(&self->thread, NULL, run, self);
}

bool loops_start(void) {
    loops = calloc(settings.threads, sizeof *loops);
    int error = loops ? 0 : ENOMEM;
    for (size_t i = 0; i < settings.threads && error == 0; i++) {
        error = start(&loops[i]);
    }
    return error == 0 || cli_fail_system(NULL, "cannot start the event threads", error);
}

void loops_stop(void) {
    for (size_t i = 0; i < settings.threads; i++) {
        close(loops[i].notices[1]);
        pthread_join(loops[i].thread, NULL);
        close(loops[i].notices[0]);
        close(loops[i].epoll);
    }
    free(loops);
}
