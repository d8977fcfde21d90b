#include "files/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

static _Atomic(const char *) temporary;

static void remove_and_raise(int number) {
    const char *path = temporary;
    if (path) {
        unlink(path);
    }
    signal(number, SIG_DFL);
    raise(number);
}

static bool is_ignored(int number) {
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

int cli_create_temporary(char *pattern) {
    static const int fatal[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE,
                                SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU};
    struct sigaction action = {.sa_handler = remove_and_raise};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++) {
        if (!is_ignored(fatal[i])) {
            sigaction(fatal[i], &action, NULL);
        }
    }
    sigset_t before;
    pthread_sigmask(SIG_BLOCK, &action.sa_mask, &before);
    const int fd = mkstemp(pattern);
    temporary = fd >= 0 ? pattern : NULL;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return fd;
}

void cli_keep_temporary(void) {
    temporary = NULL;
}

static int defer(const sigset_t *signals) {
    const int fd = signalfd(-1, signals, SFD_NONBLOCK);
    if (fd >= 0) {
        pthread_sigmask(SIG_BLOCK, signals, NULL);
    }
    return fd;
}

int cli_defer_stop_signals(void) {
    static int fd = -1;
    if (fd < 0) {
        sigset_t stops;
        sigemptyset(&stops);
        sigaddset(&stops, SIGINT);
        sigaddset(&stops, SIGTERM);
        if (!is_ignored(SIGHUP)) { /* As under nohup. */
            sigaddset(&stops, SIGHUP);
        }
        fd = defer(&stops);
    }
    return fd;
}

int cli_defer_reopen_signal(void) {
    static int fd = -1;
    if (fd < 0) {
        sigset_t reopen;
        sigemptyset(&reopen);
        sigaddset(&reopen, SIGUSR1);
        fd = defer(&reopen);
    }
    return fd;
}

void cli_take_reopen_signal(void) {
    struct signalfd_siginfo taken;
    while (read(cli_defer_reopen_signal(), &taken, sizeof taken) > 0) {
    }
}
