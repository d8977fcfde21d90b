#include "session.h"

#include "common/minmax.h"
#include "common/thread.h"
#include "parse/fail.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

/* A request that brings less than this in the time allowed has stalled. */
#define STALL_BYTES 1024U
#define ASKING_PERIOD_MS 100U
#define IDLE_MS 3600000U

struct rax_session {
    CURLM *multi;
    pthread_t thread;

    /* The thread's. */
    rax_route route;
    rax_transfer *waiting;
    rax_transfer *running; /* The latest to be started comes first. */
    uint32_t running_count;

    pthread_mutex_t lock; /* For the rest, and for each transfer's `done`. */
    pthread_cond_t finished;
    rax_transfer *submitted, **submitted_end;
    bool closing;
};

static uint64_t now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* The transfer is in no list, and is its owner's again afterwards. */
static void finish(rax_session *session, rax_transfer *transfer) {
    free(transfer->url);
    pthread_mutex_lock(&session->lock);
    transfer->done = true;
    pthread_cond_broadcast(&session->finished);
    pthread_mutex_unlock(&session->lock);
}

/* Gives a running request its full time again, and all that were started after it too. A server
 * may answer one request at a time, and one that waits its turn has not stalled. */
static void note_progress(const rax_session *session, rax_transfer *transfer) {
    const uint64_t due = now_ms() + session->route.target->timeout_ms;
    for (rax_transfer *later = session->running; later != transfer->next; later = later->next) {
        later->due = due;
    }
    transfer->got_when_due_was_set = transfer->request.got;
}

static void start_request(rax_session *session, rax_transfer *transfer) {
    rax_request *request = &transfer->request;
    if (!rax_transfer_prepare(transfer, &session->route) ||
        rax_curl.multi_add_handle(session->multi, request->handle) != CURLM_OK) {
        rax_request_release(request);
        finish(session, transfer);
        return;
    }
    transfer->next = session->running;
    session->running = transfer;
    session->running_count++;
    note_progress(session, transfer);
}

/* Takes the transfer at `link` out of the running ones. */
static void end_request(rax_session *session, rax_transfer **link, CURLcode code) {
    rax_transfer *transfer = *link;
    *link = transfer->next;
    session->running_count--;
    uint64_t delay;
    const bool again =
        !transfer->cancelled && rax_transfer_advance(transfer, &session->route, code, &delay);
    rax_curl.multi_remove_handle(session->multi, transfer->request.handle);
    rax_request_release(&transfer->request);
    if (!again) {
        finish(session, transfer);
        return;
    }
    transfer->due = now_ms() + delay;
    transfer->next = session->waiting;
    session->waiting = transfer;
}

static void check_progress(const rax_session *session) {
    for (rax_transfer *transfer = session->running; transfer != NULL; transfer = transfer->next) {
        if (transfer->request.got - transfer->got_when_due_was_set >= STALL_BYTES) {
            note_progress(session, transfer);
        }
    }
}

static void end_finished_requests(rax_session *session) {
    int left;
    for (const CURLMsg *message; (message = rax_curl.multi_info_read(session->multi, &left));) {
        rax_transfer **link = &session->running;
        while (*link != NULL && (*link)->request.handle != message->easy_handle) {
            link = &(*link)->next;
        }
        if (*link != NULL) {
            end_request(session, link, message->data.result);
        }
    }
}

/* Ends those that are cancelled or have stalled. Returns when the next one would have stalled. */
static uint64_t check_running(rax_session *session, uint64_t now) {
    uint64_t next = UINT64_MAX;
    for (rax_transfer **link = &session->running, *transfer; (transfer = *link) != NULL;) {
        if (transfer->cancelled || transfer->due <= now) {
            end_request(session, link, CURLE_OPERATION_TIMEDOUT);
        } else {
            next = rax_min(next, transfer->due);
            link = &transfer->next;
        }
    }
    return next;
}

/* Starts those that are due, as far as there are connections. Returns when to look again. */
static uint64_t check_waiting(rax_session *session, uint64_t now) {
    uint64_t next = UINT64_MAX;
    for (rax_transfer **link = &session->waiting, *transfer; (transfer = *link) != NULL;) {
        if (transfer->cancelled) {
            *link = transfer->next;
            finish(session, transfer);
        } else if (transfer->due <= now && session->running_count < session->route.connections) {
            *link = transfer->next;
            start_request(session, transfer);
            next = now;
        } else {
            next = transfer->due > now ? rax_min(next, transfer->due) : next;
            link = &transfer->next;
        }
    }
    return next;
}

/* Returns false once the session is closing. */
static bool take_submitted(rax_session *session) {
    rax_transfer **end = &session->waiting;
    while (*end != NULL) {
        end = &(*end)->next;
    }
    pthread_mutex_lock(&session->lock);
    *end = session->submitted;
    session->submitted = NULL;
    session->submitted_end = &session->submitted;
    const bool open = !session->closing;
    pthread_mutex_unlock(&session->lock);
    return open;
}

/* Does all that can be done at once, and returns how long to wait for the network. */
static int work(rax_session *session) {
    int running;
    /* The sockets are read after this time is taken, so a process that was stopped for long does
     * not take itself for a stalled server. */
    const uint64_t before = now_ms();
    const bool failed = rax_curl.multi_perform(session->multi, &running) != CURLM_OK;
    check_progress(session);
    end_finished_requests(session);
    while (failed && session->running != NULL) {
        end_request(session, &session->running, CURLE_OUT_OF_MEMORY);
    }
    const uint64_t stall = check_running(session, before), now = now_ms();
    const uint64_t next = rax_min(stall, check_waiting(session, now));
    return (int)rax_min(next - rax_min(next, now), IDLE_MS);
}

static void *serve(void *context) {
    rax_session *session = context;
    while (take_submitted(session)) {
        rax_hold_off_fork();
        const int wait_ms = work(session);
        rax_allow_fork();
        rax_curl.multi_poll(session->multi, NULL, 0, wait_ms, NULL);
    }
    /* To close a TLS connection writes to it, and only this thread is safe from SIGPIPE. */
    rax_hold_off_fork();
    rax_curl.multi_cleanup(session->multi);
    rax_allow_fork();
    return NULL;
}

rax_status rax_session_create(const rax_target *target, rax_session **session, rax_error *error) {
    rax_session *made = malloc(sizeof *made);
    if (made == NULL) {
        return rax_remote_no_memory(error);
    }
    *made = (rax_session){.multi = rax_curl.multi_init(),
                          .route = {.target = target, .connections = target->connections},
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .finished = PTHREAD_COND_INITIALIZER,
                          .submitted_end = &made->submitted};
    /* Without descriptors to spare, libcurl makes a handle that cannot be woken. */
    const bool usable = made->multi != NULL && rax_curl.multi_wakeup(made->multi) == CURLM_OK &&
                        rax_curl.multi_setopt(made->multi, CURLMOPT_MAXCONNECTS,
                                              (long)target->connections) == CURLM_OK;
    if (!usable || !rax_start_thread(&made->thread, serve, made)) {
        rax_curl.multi_cleanup(made->multi);
        free(made);
        return rax_remote_fail(error, EAGAIN, "cannot start the thread that serves a URL");
    }
    *session = made;
    return RAX_OK;
}

void rax_session_destroy(rax_session *session) {
    /* Under the lock, since the thread frees the handle once it has seen `closing`. */
    pthread_mutex_lock(&session->lock);
    session->closing = true;
    rax_curl.multi_wakeup(session->multi);
    pthread_mutex_unlock(&session->lock);
    pthread_join(session->thread, NULL);
    pthread_cond_destroy(&session->finished);
    pthread_mutex_destroy(&session->lock);
    free(session->route.shortcut);
    free(session);
}

void rax_session_submit(rax_session *session, rax_transfer *transfers, size_t count) {
    pthread_mutex_lock(&session->lock);
    for (rax_transfer *transfer = transfers; transfer < transfers + count; transfer++) {
        *session->submitted_end = transfer;
        session->submitted_end = &transfer->next;
    }
    pthread_mutex_unlock(&session->lock);
    rax_curl.multi_wakeup(session->multi);
}

bool rax_session_is_done(rax_session *session, const rax_transfer *transfer) {
    pthread_mutex_lock(&session->lock);
    const bool done = transfer->done;
    pthread_mutex_unlock(&session->lock);
    return done;
}

/* Under the lock: waits for a transfer to end, or until it is `due` to ask whether the caller was
 * interrupted. False if it was. */
static bool wait_or_ask(rax_session *session, uint64_t *due) {
    const rax_target *target = session->route.target;
    if (target->is_interrupted == NULL) {
        pthread_cond_wait(&session->finished, &session->lock);
        return true;
    }
    if (now_ms() < *due) {
        const struct timespec until = {(time_t)(*due / 1000), (long)(*due % 1000) * 1000000};
        pthread_cond_clockwait(&session->finished, &session->lock, CLOCK_MONOTONIC, &until);
        return true;
    }
    pthread_mutex_unlock(&session->lock);
    const bool interrupted = target->is_interrupted(target->context) != 0;
    *due = now_ms() + ASKING_PERIOD_MS;
    pthread_mutex_lock(&session->lock);
    return !interrupted;
}

rax_status rax_session_wait(rax_session *session, rax_transfer *transfers, size_t count,
                            rax_error *error) {
    const rax_request *failed = NULL;
    bool interrupted = false;
    pthread_mutex_lock(&session->lock);
    for (uint64_t due = 0; !interrupted;) {
        bool pending = false;
        for (size_t i = 0; i < count && failed == NULL; i++) {
            pending |= !transfers[i].done;
            if (transfers[i].done && transfers[i].request.verdict != RAX_VERDICT_TAKE) {
                failed = &transfers[i].request;
            }
        }
        if (!pending || failed != NULL) {
            break;
        }
        interrupted = !wait_or_ask(session, &due);
    }
    pthread_mutex_unlock(&session->lock);
    if (interrupted) {
        rax_remote_fail(error, EINTR, "interrupted");
    } else if (failed != NULL) {
        *error = failed->error;
    } else {
        return RAX_OK;
    }
    rax_session_cancel(session, transfers, count);
    return error->status;
}

void rax_session_cancel(rax_session *session, rax_transfer *transfers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        transfers[i].cancelled = true;
    }
    rax_curl.multi_wakeup(session->multi);
    pthread_mutex_lock(&session->lock);
    for (size_t i = 0; i < count; i++) {
        while (!transfers[i].done) {
            pthread_cond_wait(&session->finished, &session->lock);
        }
    }
    pthread_mutex_unlock(&session->lock);
}
