/* Starting and stopping the store, and its upkeep in between. */
#include "base/phase.h"
#include "base/settings.h"
#include "store/append.h"
#include "store/writer.h"

#include <errno.h>

#define MAINTAIN_EVERY (50 * MILLISECOND)

/* A file that was deleted behind our back holds its space while it is open. */
#define CLOSE_AFTER (60 * SECOND)

static struct {
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t stop_asked;
    bool stopping;
} maintenance = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static bool finish_claimed(entry *self) {
    const bool finished = writer_finish(self);
    entry_unclaim(self);
    entry_put(self);
    return finished;
}

/* Takes no more turns than there are files, since one that fails comes due again. */
static bool finish_files(uint64_t time, bool warm) {
    bool finished = true;
    entry *due;
    for (uint64_t left = entries_count(); left > 0 && (due = entry_claim_due(time, warm)); left--) {
        finished &= finish_claimed(due);
    }
    return finished;
}

static void maintain(void) {
    const uint64_t now = clock_now();
    finish_files(now, false);
    if (server_phase != PHASE_SERVING) {
        /* This lets those who follow the files end. */
        finish_files(NEVER, true);
    }
    entries_trim(now > CLOSE_AFTER ? now - CLOSE_AFTER : 0);
}

static void *run_maintenance(void *unused) {
    pthread_mutex_lock(&maintenance.mutex);
    while (!maintenance.stopping) {
        pthread_mutex_unlock(&maintenance.mutex);
        maintain();
        pthread_mutex_lock(&maintenance.mutex);
        if (!maintenance.stopping) {
            clock_wait(&maintenance.stop_asked, &maintenance.mutex, clock_now() + MAINTAIN_EVERY);
        }
    }
    pthread_mutex_unlock(&maintenance.mutex);
    return unused;
}

static bool recover_file(void *context, const char *name) {
    (void)context;
    fault why;
    entry *self = entry_get(name, &why);
    if (self) {
        entry_claim(self);
        finish_claimed(self);
    }
    return self != NULL;
}

bool store_start(void) {
    if (!root_attach(settings.root)) {
        return cli_fail_system(settings.root, "cannot open the root", errno);
    }
    if (!snapshots_start()) {
        return cli_fail_library(NULL);
    }
    writers_start();
    const root_visitor recovery = {
        .prefix = "", .file = recover_file, .hidden = temp_file_remove_stale};
    if (settings.writable && !root_walk(&recovery) && errno != EACCES) {
        return cli_fail_system(settings.root, "cannot read the root", errno);
    }
    clock_condition_init(&maintenance.stop_asked);
    const int error = pthread_create(&maintenance.thread, NULL, run_maintenance, NULL);
    return error == 0 || cli_fail_system(NULL, "cannot start a thread", error);
}

bool store_stop(void) {
    pthread_mutex_lock(&maintenance.mutex);
    maintenance.stopping = true;
    pthread_cond_signal(&maintenance.stop_asked);
    pthread_mutex_unlock(&maintenance.mutex);
    pthread_join(maintenance.thread, NULL);
    const bool finished = finish_files(NEVER, false);
    entries_trim(NEVER);
    return finished;
}

store_counts store_count(void) {
    return (store_counts){.open_files = entries_count(),
                          .writers = writers_count(),
                          .appends = appends_made,
                          .commits = commits_made};
}
