/* Starting a thread inside a library. */
#ifndef RAX_COMMON_THREAD_H
#define RAX_COMMON_THREAD_H

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

/* Like pthread_create. The new thread blocks signals, so that the program's own threads get them.
 * Those that a faulting instruction raises stay open: if one of them is blocked, the kernel kills
 * the process without running the program's handler. */
static inline bool rax_start_thread(pthread_t *thread, void *(*run)(void *), void *context) {
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
    sigset_t blocked, saved;
    sigfillset(&blocked);
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++) {
        sigdelset(&blocked, faults[i]);
    }
    pthread_sigmask(SIG_SETMASK, &blocked, &saved);
    const bool started = pthread_create(thread, NULL, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    return started;
}

#endif
