#include "store/entry.h"

#include "base/settings.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#define BUCKETS 4096
#define LOOK_AGAIN (10 * MILLISECOND)

pthread_mutex_t entries_mutex = PTHREAD_MUTEX_INITIALIZER;

static LIST_HEAD(bucket, entry) by_name[BUCKETS];
static TAILQ_HEAD(, entry) by_use = TAILQ_HEAD_INITIALIZER(by_use); /* The latest is last. */
static uint64_t count;

static struct bucket *bucket_of(const char *name) {
    return &by_name[XXH3_64bits(name, strlen(name)) % BUCKETS];
}

static entry *find_locked(const char *name) {
    entry *self;
    LIST_FOREACH(self, bucket_of(name), bucket_link) {
        if (strcmp(self->name, name) == 0) {
            self->used_at = clock_now();
            TAILQ_REMOVE(&by_use, self, link);
            TAILQ_INSERT_TAIL(&by_use, self, link);
            break;
        }
    }
    return self;
}

static entry *add_locked(const char *name) {
    const size_t size = strlen(name) + 1;
    entry *self = malloc(sizeof *self + size);
    if (!self) {
        return NULL;
    }
    *self =
        (entry){.name = memcpy(self + 1, name, size), .used_at = clock_now(), .finish_at = NEVER};
    struct bucket *bucket = bucket_of(name);
    LIST_INSERT_HEAD(bucket, self, bucket_link);
    clock_condition_init(&self->changed);
    STAILQ_INIT(&self->appends);
    TAILQ_INSERT_TAIL(&by_use, self, link);
    count++;
    return self;
}

static bool is_needed(const entry *self) {
    return self->users > 0 || self->finish_at != NEVER;
}

static void forget_locked(entry *self) {
    LIST_REMOVE(self, bucket_link);
    TAILQ_REMOVE(&by_use, self, link);
    count--;
    snapshot_release(&self->current);
    pthread_cond_destroy(&self->changed);
    free(self);
}

static void trim_locked(uint64_t time) {
    entry *self = TAILQ_FIRST(&by_use);
    while (self && (count > settings.max_open || self->used_at < time)) {
        entry *next = TAILQ_NEXT(self, link);
        if (!is_needed(self)) {
            forget_locked(self);
        }
        self = next;
    }
}

void entries_trim(uint64_t time) {
    pthread_mutex_lock(&entries_mutex);
    trim_locked(time);
    pthread_mutex_unlock(&entries_mutex);
}

uint64_t entries_count(void) {
    pthread_mutex_lock(&entries_mutex);
    const uint64_t result = count;
    pthread_mutex_unlock(&entries_mutex);
    return result;
}

entry *entry_get(const char *name, fault *why) {
    pthread_mutex_lock(&entries_mutex);
    entry *self = find_locked(name);
    if (self || (self = add_locked(name)) != NULL) {
        self->users++;
    } else {
        fault_no_memory(why);
    }
    pthread_mutex_unlock(&entries_mutex);
    return self;
}

void entry_put(entry *self) {
    pthread_mutex_lock(&entries_mutex);
    self->users--;
    if (!is_needed(self) && !self->current.shared) {
        forget_locked(self);
    }
    trim_locked(0);
    pthread_mutex_unlock(&entries_mutex);
}

static bool claim_by(entry *self, uint64_t deadline) {
    pthread_mutex_lock(&entries_mutex);
    self->claimants++;
    for (bool in_time = true; self->claimed && in_time;) {
        in_time = clock_wait(&self->changed, &entries_mutex, deadline);
    }
    self->claimants--;
    const bool claimed = !self->claimed;
    self->claimed = true;
    pthread_mutex_unlock(&entries_mutex);
    return claimed;
}

void entry_claim(entry *self) {
    claim_by(self, NEVER);
}

void entry_unclaim(entry *self) {
    pthread_mutex_lock(&entries_mutex);
    self->claimed = false;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&entries_mutex);
}

entry *entry_claim_due(uint64_t time, bool warm) {
    pthread_mutex_lock(&entries_mutex);
    entry *first = NULL;
    entry *self;
    TAILQ_FOREACH(self, &by_use, link) {
        if (!self->claimed && STAILQ_EMPTY(&self->appends) && (self->writer || !warm) &&
            self->finish_at < time) {
            first = self;
            time = self->finish_at;
        }
    }
    if (first) {
        first->users++;
        first->claimed = true;
    }
    pthread_mutex_unlock(&entries_mutex);
    return first;
}

void entry_publish(entry *self, const snapshot *next) {
    pthread_mutex_lock(&entries_mutex);
    snapshot_release(&self->current);
    self->current = *next;
    self->writing = false;
    pthread_mutex_unlock(&entries_mutex);
}

static bool is_same_time(const struct timespec *a, const struct timespec *b) {
    return a->tv_sec == b->tv_sec && a->tv_nsec == b->tv_nsec;
}

static bool is_unchanged(const struct stat *a, const struct stat *b) {
    return is_same_file(a, b) && a->st_size == b->st_size && is_same_time(&a->st_ctim, &b->st_ctim);
}

/* A finished file that has grown may as well have been overwritten, so it is opened anew. */
static bool has_live_growth(const snapshot *known, const struct stat *info) {
    return known->shared && is_same_file(&known->info, info) && !known->finished &&
           !known->truncated && info->st_size > known->info.st_size;
}

static bool load(const entry *self, const struct stat *seen, snapshot *next, fault *why) {
    if (has_live_growth(&self->current, seen) && snapshot_advance(&self->current, next)) {
        return true;
    }
    struct stat info;
    const int fd = root_open(self->name, O_RDONLY, &info);
    return fd >= 0 ? snapshot_open(fd, next, why) : root_fault(why, "cannot open the file", errno);
}

/* Opening fails if the file is cut meanwhile, and that is no damage. */
static bool has_changed(const char *name, struct stat *seen) {
    const struct stat before = *seen;
    return root_stat(name, seen) && !is_unchanged(&before, seen);
}

bool entry_update(entry *self, fault *why) {
    struct stat info;
    const bool found = root_stat(self->name, &info);
    if (found && self->current.shared && is_unchanged(&self->current.info, &info)) {
        return true;
    }
    snapshot next = {0};
    bool loaded =
        found ? load(self, &info, &next, why) : root_fault(why, "cannot open the file", errno);
    if (found && !loaded && has_changed(self->name, &info)) {
        why->status = 0;
        loaded = load(self, &info, &next, why);
    }
    entry_publish(self, &next);
    return loaded;
}

void entry_begin_writing(entry *self) {
    pthread_mutex_lock(&entries_mutex);
    self->writing = true;
    pthread_mutex_unlock(&entries_mutex);
}

void entry_end_writing(entry *self) {
    snapshot next = {0};
    if (self->current.shared) {
        snapshot_advance(&self->current, &next);
    }
    entry_publish(self, &next);
}

bool entry_meets(const entry *self, const conditions *asked, fault *why) {
    const validators *current = self->current.shared ? &self->current.validators : NULL;
    return conditions_evaluate(asked, current, false) == CONDITIONS_MET || fault_conditions(why);
}

bool store_peek(const char *name, snapshot *result) {
    result->shared = NULL;
    pthread_mutex_lock(&entries_mutex);
    const entry *self = find_locked(name);
    const bool writing = self && self->writing;
    if (self) {
        snapshot_copy(&self->current, result);
    }
    pthread_mutex_unlock(&entries_mutex);
    struct stat info;
    if (result->shared && root_stat(name, &info) &&
        (writing ? is_same_file(&result->info, &info) && snapshot_is_intact(result)
                 : is_unchanged(&result->info, &info))) {
        return true;
    }
    snapshot_release(result);
    return false;
}

static bool open_entry(entry *self, snapshot *result, fault *why) {
    /* A long append that starts meanwhile must not hold up a reader. */
    while (!store_peek(self->name, result)) {
        if (claim_by(self, clock_now() + LOOK_AGAIN)) {
            const bool opened = entry_update(self, why);
            snapshot_copy(&self->current, result);
            entry_unclaim(self);
            return opened;
        }
    }
    return true;
}

bool store_open(const char *name, snapshot *result, fault *why) {
    result->shared = NULL;
    entry *self = entry_get(name, why);
    if (!self) {
        return false;
    }
    const bool opened = open_entry(self, result, why);
    entry_put(self);
    return opened;
}

bool store_is_writing(const char *name) {
    pthread_mutex_lock(&entries_mutex);
    const entry *self = find_locked(name);
    const bool writing = self && (self->writer || self->writing);
    pthread_mutex_unlock(&entries_mutex);
    return writing;
}
