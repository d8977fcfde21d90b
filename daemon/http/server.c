#include "http/server.h"

#include "base/clock.h"
#include "base/phase.h"
#include "base/settings.h"
#include "http/authorize.h"
#include "http/linger.h"
#include "http/loop.h"
#include "http/metrics.h"
#include "http/send.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#define ACCEPTS_AT_ONCE 256
#define SHORT_WAIT_MS 5
#define LINGER_WAIT_MS 500

/* A socket, and up to three of a spool, a temporary file, a directory and a replaced file. */
#define FILES_PER_CONNECTION 4

_Atomic phase server_phase;
static sigset_t stop_signals;

void server_block_signals(void) {
    signal(SIGPIPE, SIG_IGN);
    sigemptyset(&stop_signals);
    sigaddset(&stop_signals, SIGTERM);
    sigaddset(&stop_signals, SIGINT);
    /* Under nohup, a hang-up stays ignored. */
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) {
        signal(SIGHUP, SIG_DFL);
        sigaddset(&stop_signals, SIGHUP);
    }
    pthread_sigmask(SIG_BLOCK, &stop_signals, NULL);
}

static void raise_file_limit(void) {
    const uint64_t needed = FILES_PER_CONNECTION * settings.max_connections + settings.max_open +
                            2 * settings.max_writers + 8 * settings.threads + LINGERING_MAX;
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) {
        return;
    }
    limit.rlim_cur = limit.rlim_max;
    if (setrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < needed) {
        cli_message(NULL,
                    "warning: the limits may need %" PRIu64 " open files, but ulimit -n allows "
                    "%" PRIu64,
                    needed, (uint64_t)limit.rlim_cur);
    }
}

static void refuse(int fd) {
    fault why;
    fault_set(&why, HTTP_UNAVAILABLE, "too many connections (--max-connections)");
    metrics.refused_connections++;
    send_directly(fd, METHOD_OTHER, &why);
    linger_add(fd);
}

static void accept_connections(const listener *listening) {
    for (int i = 0; i < ACCEPTS_AT_ONCE; i++) {
        const int fd = accept4(listening->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            /* Out of descriptors, the listener stays readable. */
            poll(NULL, 0, errno == EAGAIN ? 0 : SHORT_WAIT_MS);
            return;
        }
        if (metrics.connections < settings.max_connections) {
            loops_adopt(fd);
        } else {
            refuse(fd);
        }
    }
}

/* Returns true after a signal. */
static bool poll_once(const listener *listening, int signals, int lingering, int timeout) {
    struct pollfd watched[] = {{.fd = listening->fd, .events = POLLIN},
                               {.fd = signals, .events = POLLIN},
                               {.fd = lingering, .events = POLLIN}};
    poll(watched, 3, timeout);
    if (watched[0].revents) {
        accept_connections(listening);
    }
    linger_run();
    struct signalfd_siginfo received;
    return watched[1].revents && read(signals, &received, sizeof received) > 0;
}

bool server_run(listener *listening, router_fn *router) {
    raise_file_limit();
    authorize_start(listening->on_loopback);
    receive_start(router);
    const int signals = signalfd(-1, &stop_signals, SFD_CLOEXEC);
    const int lingering = linger_start();
    if (signals < 0 || lingering < 0) {
        return cli_fail_system(NULL, "cannot start", errno);
    }
    if (!loops_start()) {
        return false;
    }
    cli_message(NULL, "listening on %s, %s", listening->address,
                settings.writable ? "writable" : "read-only");
    while (!poll_once(listening, signals, lingering, LINGER_WAIT_MS)) {
    }
    listener_close(listening);
    server_phase = PHASE_DRAINING;
    const uint64_t deadline = clock_now() + settings.drain_timeout;
    while (metrics.connections > 0) {
        if (poll_once(listening, signals, lingering, SHORT_WAIT_MS) || clock_now() >= deadline) {
            server_phase = PHASE_STOPPING;
        }
    }
    loops_stop();
    return true;
}
