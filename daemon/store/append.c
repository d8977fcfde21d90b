/* Group commit. Appends to one file queue up while it is being written. One of the waiting threads
 * then writes them all, with one flush and one fsync. */
#include "store/append.h"

#include "base/encoding.h"
#include "store/writer.h"

#include <stdatomic.h>
#include <string.h>

/* It bounds the memory of a warm encoder, and what damage can cost a log. */
#define LIVE_SEGMENT_SIZE ((uint64_t)16 << 20)

typedef struct pending_append {
    const spool *text;
    rax_encode_options options;
    const conditions *asked;
    write_result *result;
    fault *why;
    bool done, succeeded;
    STAILQ_ENTRY(pending_append) link;
} pending_append;

typedef struct batch {
    STAILQ_HEAD(, pending_append) appends;
    uint64_t size;
} batch;

_Atomic uint64_t appends_made, commits_made;

/* Conditions are judged by the file as committed, and a large body must not fail small ones. */
static bool goes_alone(const pending_append *self) {
    return conditions_restrict_write(self->asked) || self->text->on_disk;
}

static void take_batch_locked(entry *self, batch *taken) {
    const pending_append *first = STAILQ_FIRST(&self->appends);
    pending_append *next = STAILQ_FIRST(&self->appends);
    STAILQ_INIT(&taken->appends);
    taken->size = 0;
    do {
        STAILQ_REMOVE_HEAD(&self->appends, link);
        STAILQ_INSERT_TAIL(&taken->appends, next, link);
        taken->size += next->text->size;
        next = STAILQ_FIRST(&self->appends);
    } while (next && !goes_alone(first) && !goes_alone(next) &&
             writer_options_equal(&first->options, &next->options));
}

static bool write_batch(entry *self, const batch *taken, fault *why) {
    bool created = !self->current.shared;
    uint64_t offset = created ? 0 : self->current.size;
    const pending_append *each;
    STAILQ_FOREACH(each, &taken->appends, link) {
        if (!writer_write(self, each->text, why)) {
            return false;
        }
        *each->result =
            (write_result){.created = created, .offset = offset, .length = each->text->size};
        offset += each->text->size;
        created = false;
    }
    return writer_commit(self, taken->size == 0, why);
}

static void note_commit(entry *self, const batch *taken, const snapshot *before) {
    fault ignored;
    const bool known = entry_update(self, &ignored);
    /* If the file was cut just before the write, the text went to what was then its end. */
    const bool moved = known && is_same_file(&before->info, &self->current.info) &&
                       self->current.size >= taken->size &&
                       self->current.size < before->size + taken->size;
    const pending_append *each;
    STAILQ_FOREACH(each, &taken->appends, link) {
        if (moved) {
            each->result->offset -= before->size + taken->size - self->current.size;
        }
        if (known && each->result->offset + each->result->length == self->current.size) {
            memcpy(each->result->etag, self->current.validators.etag, ETAG_SIZE);
        }
        appends_made++;
    }
    commits_made++;
}

static bool prepare(entry *self, const pending_append *first, fault *why) {
    const bool was_warm = self->writer != NULL;
    if (writer_prepare(self, &first->options, why) && entry_meets(self, first->asked, why)) {
        return true;
    }
    if (self->writer && (!was_warm || !self->current.shared)) {
        writer_finish(self);
    }
    return false;
}

static bool commit(entry *self, const batch *taken, fault *why) {
    for (int attempt = 1; prepare(self, STAILQ_FIRST(&taken->appends), why); attempt++) {
        const snapshot before = self->current;
        if (write_batch(self, taken, why)) {
            note_commit(self, taken, &before);
            return true;
        }
        if (!writer_abandon(self) || attempt == WRITE_ATTEMPTS_MAX) {
            break;
        }
    }
    return false;
}

static bool commit_within_limits(entry *self, const batch *taken, fault *why) {
    const bool large = STAILQ_FIRST(&taken->appends)->text->on_disk;
    if (large && !encodings_acquire(why)) {
        return false;
    }
    const bool committed = commit(self, taken, why);
    if (large) {
        encodings_release();
    }
    return committed;
}

static void commit_next_batch_locked(entry *self) {
    batch taken;
    take_batch_locked(self, &taken);
    self->claimed = true;
    pthread_mutex_unlock(&entries_mutex);
    fault why = {0};
    const bool succeeded = commit_within_limits(self, &taken, &why);
    pthread_mutex_lock(&entries_mutex);
    pending_append *each;
    STAILQ_FOREACH(each, &taken.appends, link) {
        each->done = true;
        each->succeeded = succeeded;
        if (!succeeded) {
            *each->why = why;
        }
    }
    self->claimed = false;
    pthread_cond_broadcast(&self->changed);
}

bool store_append(const char *name, const spool *text, const rax_encode_options *options,
                  const conditions *asked, write_result *result, fault *why) {
    entry *self = entry_get(name, why);
    if (!self) {
        return false;
    }
    pending_append mine = {
        .text = text, .options = *options, .asked = asked, .result = result, .why = why};
    mine.options.flags |= RAX_ENCODE_ATOMIC;
    mine.options.segment_size = LIVE_SEGMENT_SIZE;
    /* A rollback needs an encoder that writes only inside its calls. */
    mine.options.threads = 1;
    pthread_mutex_lock(&entries_mutex);
    STAILQ_INSERT_TAIL(&self->appends, &mine, link);
    while (!mine.done) {
        if (self->claimed || self->claimants > 0) {
            pthread_cond_wait(&self->changed, &entries_mutex);
        } else {
            commit_next_batch_locked(self);
        }
    }
    pthread_mutex_unlock(&entries_mutex);
    entry_put(self);
    return mine.succeeded;
}
