/* What the store knows about one name. Private to store/.
 *
 * One thread at a time may claim an entry. Only it opens, refreshes, writes or replaces the file,
 * so a snapshot is never taken while the file holds bytes that could be rolled back. */
#ifndef RAXD_STORE_ENTRY_H
#define RAXD_STORE_ENTRY_H

#include "base/clock.h"
#include "store/store.h"

#include <sys/queue.h>

typedef struct entry {
    const char *name;

    /* Under entries_mutex. */
    TAILQ_ENTRY(entry) link;
    LIST_ENTRY(entry) bucket_link;
    unsigned users;
    uint64_t used_at;
    bool claimed;
    unsigned claimants; /* Waiting in entry_claim. They go before further appends. */
    pthread_cond_t changed;
    STAILQ_HEAD(, pending_append) appends; /* Appends that wait. */

    /* Changed under both the mutex and the claim. */
    snapshot current;
    bool writing;       /* The file is ahead of `current`, by our doing. */
    uint64_t finish_at; /* NEVER unless we have left the file unfinished. */
    struct writer *writer;

    /* Under the claim. */
    uint64_t appended_at;
    uint64_t warm_time; /* How long the writer is kept after an append. */
} entry;

extern pthread_mutex_t entries_mutex;

/* Finds or makes the entry, and keeps it until entry_put. */
entry *entry_get(const char *name, fault *why);
void entry_put(entry *self);

void entry_claim(entry *self);
void entry_unclaim(entry *self);

/* Gets and claims the unclaimed entry that is to be finished soonest, if that is by `time`. With
 * `warm`, it must have a writer. */
entry *entry_claim_due(uint64_t time, bool warm);

/* Forgets the entries that nobody has used since `time`, and any beyond --max-open. */
void entries_trim(uint64_t time);
uint64_t entries_count(void);

/* The rest need the claim. */

/* Takes over `next`, which may be empty, and ends `writing`. */
void entry_publish(entry *self, const snapshot *next);

/* Makes `current` the file that has the name now. After a failure it is empty. */
bool entry_update(entry *self, fault *why);

void entry_begin_writing(entry *self);

/* Shows readers what was written. If that fails, `current` is empty and they open it anew. */
void entry_end_writing(entry *self);

/* Judges a write by `current`. */
bool entry_meets(const entry *self, const conditions *asked, fault *why);

#endif
