#include "http/loop.h"

#include "base/clock.h"
#include "base/io.h"
#include "base/settings.h"
#include "http/exchange.h"
#include "http/metrics.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#define TICK (25 * MILLISECOND)
#define EVENTS_AT_ONCE 64

/* For a request's head, and for the body on its way through. It is cleared after each request. */
#define CONNECTION_MEMORY ((size_t)32 << 10)

struct loop {
    pthread_t thread;
    struct MHD_Daemon *daemon;
    int mail[2]; /* A pipe of messages. Closing it ends the thread. */
    int hang_ups;
    bool adopted;
    LIST_HEAD(, connection) connections;
    SLIST_HEAD(, connection) deferred;
};

typedef struct message {
    connection *stepped; /* Its step has run. If this is NULL, `fd` is a new socket. */
    intptr_t fd;
} message;

static loop *loops;

static void post(loop *self, message sent) {
    /* A pipe keeps so small a write whole, and this one has a reader. */
    io_write(self->mail[1], &sent, sizeof sent);
}

void loops_adopt(int fd) {
    static size_t turn;
    metrics.connections++;
    post(&loops[turn++ % settings.threads], (message){.fd = fd});
}

void loop_defer(loop *self, connection *client) {
    SLIST_INSERT_HEAD(&self->deferred, client, deferred_link);
}

static void run_step(job *work) {
    request *current = (request *)work;
    current->step(current);
    post(current->connection->loop, (message){.stepped = current->connection});
}

static void start_steps(loop *self) {
    for (connection *client; (client = SLIST_FIRST(&self->deferred)) != NULL;) {
        SLIST_REMOVE_HEAD(&self->deferred, deferred_link);
        if (client->request) {
            workers_submit(&client->request->job, run_step);
        } else {
            connection_resume(client);
        }
    }
}

static connection *open_connection(loop *self, struct MHD_Connection *handle) {
    connection *client = malloc(sizeof *client);
    const int fd = MHD_get_connection_info(handle, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    struct epoll_event event = {.events = EPOLLRDHUP | EPOLLONESHOT, .data.ptr = client};
    if (!client || epoll_ctl(self->hang_ups, EPOLL_CTL_ADD, fd, &event) != 0) {
        free(client);
        shutdown(fd, SHUT_RDWR);
        return NULL;
    }
    *client = (connection){.loop = self, .handle = handle, .fd = fd};
    connection_extend(client);
    LIST_INSERT_HEAD(&self->connections, client, link);
    return client;
}

static void notice_connection(void *context, struct MHD_Connection *handle, void **slot,
                              enum MHD_ConnectionNotificationCode code) {
    loop *self = context;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        self->adopted = true;
        *slot = open_connection(self, handle);
        return;
    }
    connection *client = *slot;
    if (client) {
        epoll_ctl(self->hang_ups, EPOLL_CTL_DEL, client->fd, NULL);
        LIST_REMOVE(client, link);
        free(client);
    }
    metrics.connections--;
}

static void adopt(loop *self, int fd) {
    const struct sockaddr unknown = {.sa_family = AF_UNSPEC};
    self->adopted = false;
    MHD_add_connection(self->daemon, fd, &unknown, sizeof unknown);
    if (!self->adopted) {
        metrics.connections--;
    }
}

static bool read_mail(loop *self) {
    message messages[EVENTS_AT_ONCE];
    const ssize_t size = TEMP_FAILURE_RETRY(read(self->mail[0], messages, sizeof messages));
    for (ssize_t i = 0; i < size / (ssize_t)sizeof *messages; i++) {
        if (messages[i].stepped) {
            connection_resume(messages[i].stepped);
        } else {
            adopt(self, (int)messages[i].fd);
        }
    }
    return size > 0;
}

static void look_after_connections(loop *self, uint64_t now) {
    struct epoll_event events[EVENTS_AT_ONCE];
    for (int count = EVENTS_AT_ONCE; count == EVENTS_AT_ONCE;) {
        count = epoll_wait(self->hang_ups, events, EVENTS_AT_ONCE, 0);
        for (int i = 0; i < count; i++) {
            ((connection *)events[i].data.ptr)->hung_up = true;
        }
    }
    connection *client;
    LIST_FOREACH(client, &self->connections, link) {
        connection_look_after(client, now);
    }
}

static int patience(loop *self) {
    MHD_UNSIGNED_LONG_LONG milliseconds;
    if (MHD_get_timeout(self->daemon, &milliseconds) == MHD_YES && milliseconds == 0) {
        return 0;
    }
    return LIST_EMPTY(&self->connections) ? -1 : (int)(TICK / MILLISECOND);
}

static void *run(void *context) {
    loop *self = context;
    struct pollfd watched[] = {
        {.fd = self->mail[0], .events = POLLIN},
        {.fd = MHD_get_daemon_info(self->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd,
         .events = POLLIN}};
    for (uint64_t next_tick = 0;;) {
        if (poll(watched, 2, patience(self)) > 0 && watched[0].revents && !read_mail(self)) {
            return NULL;
        }
        MHD_run(self->daemon);
        start_steps(self);
        const uint64_t now = clock_now();
        if (now >= next_tick) {
            look_after_connections(self, now);
            next_tick = now + TICK;
        }
    }
}

static struct MHD_Daemon *start_daemon(loop *self) {
    /* Longer than our own deadline, which gives a reply. */
    const unsigned timeout = (unsigned)(settings.idle_timeout / SECOND) + 2;
    return MHD_start_daemon(MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME, 0,
                            NULL, NULL, exchange_advance, NULL, MHD_OPTION_URI_LOG_CALLBACK,
                            exchange_open, NULL, MHD_OPTION_NOTIFY_COMPLETED, exchange_close, NULL,
                            MHD_OPTION_NOTIFY_CONNECTION, notice_connection, self,
                            MHD_OPTION_CONNECTION_LIMIT, (unsigned)INT_MAX,
                            MHD_OPTION_CONNECTION_TIMEOUT, timeout,
                            MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY, MHD_OPTION_END);
}

static int start(loop *self) {
    if (pipe2(self->mail, O_CLOEXEC) != 0 || (self->hang_ups = epoll_create1(EPOLL_CLOEXEC)) < 0 ||
        (self->daemon = start_daemon(self)) == NULL) {
        return errno ? errno : EINVAL;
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
        close(loops[i].mail[1]);
        pthread_join(loops[i].thread, NULL);
        MHD_stop_daemon(loops[i].daemon);
        close(loops[i].mail[0]);
        close(loops[i].hang_ups);
    }
    free(loops);
}
