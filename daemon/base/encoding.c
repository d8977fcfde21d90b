#include "base/encoding.h"

#include "base/semaphore.h"
#include "base/settings.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/queue.h>

#define BATCH_SIZE ((uint64_t)4 << 20)
#define STALL_LIMIT SECOND

struct encoding {
    rax_encode_options options;
    sink_fn *sink;
    void *context;
    spool backlog; /* Text that came while there was no encoder. */
    rax_encoder *encoder;
    bool admitted;    /* It has had an encoder before. */
    fault sink_fault; /* Set only inside the encoder's callback. */
    fault failure;    /* Failure is final. */
    bool busy, idle;  /* Under `mutex`. Whoever sets `busy` may use everything above. */
    uint64_t idle_time, idle_since;
    LIST_ENTRY(encoding) link;
};

static semaphore encoders;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t released = PTHREAD_COND_INITIALIZER;
static LIST_HEAD(, encoding) idle; /* Those that hold an encoder and wait for their client. */

static void acquire_locked(encoding *self) {
    self->busy = true;
    if (self->idle) {
        self->idle = false;
        self->idle_time += clock_now() - self->idle_since;
        LIST_REMOVE(self, link);
    }
}

static void acquire(encoding *self) {
    pthread_mutex_lock(&mutex);
    while (self->busy) {
        pthread_cond_wait(&released, &mutex);
    }
    acquire_locked(self);
    pthread_mutex_unlock(&mutex);
}

static void release(encoding *self) {
    pthread_mutex_lock(&mutex);
    self->busy = false;
    if (self->encoder) {
        self->idle = true;
        self->idle_since = clock_now();
        LIST_INSERT_HEAD(&idle, self, link);
    }
    pthread_cond_broadcast(&released);
    pthread_mutex_unlock(&mutex);
}

static int emit(void *context, const void *data, size_t size) {
    encoding *self = context;
    return self->sink(self->context, data, size, &self->sink_fault) ? 0 : EIO;
}

static void drop_encoder(encoding *self) {
    if (self->encoder) {
        rax_encoder_destroy(self->encoder);
        self->encoder = NULL;
        semaphore_release(&encoders);
    }
}

static bool check(encoding *self, rax_status status) {
    if (status == RAX_OK) {
        return true;
    }
    fault_library(&self->failure, HTTP_UNPROCESSABLE_CONTENT);
    drop_encoder(self);
    if (self->sink_fault.status) {
        self->failure = self->sink_fault;
    }
    return false;
}

static bool feed(void *context, const void *data, size_t size, fault *why) {
    (void)why;
    encoding *self = context;
    return check(self, rax_encoder_write(self->encoder, data, size));
}

static void end_stream(encoding *self) {
    check(self, rax_encoder_finish(self->encoder));
    drop_encoder(self);
}

static encoding *acquire_longest_idle(void) {
    pthread_mutex_lock(&mutex);
    const uint64_t now = clock_now();
    encoding *found;
    LIST_FOREACH(found, &idle, link) {
        if (found->idle_time + (now - found->idle_since) >= STALL_LIMIT) {
            acquire_locked(found);
            break;
        }
    }
    pthread_mutex_unlock(&mutex);
    return found;
}

static bool evict_stalled(void) {
    encoding *longest_idle = acquire_longest_idle();
    if (!longest_idle) {
        return false;
    }
    if (longest_idle->options.flags & RAX_ENCODE_TAR) {
        /* A member table cannot describe a tar that continues in another stream. */
        fault_set(&longest_idle->failure, HTTP_UNAVAILABLE,
                  "the tar came too slowly while others waited (--max-encoders)");
        drop_encoder(longest_idle);
    } else {
        end_stream(longest_idle);
    }
    release(longest_idle);
    return true;
}

void encodings_start(void) {
    semaphore_init(&encoders, settings.max_encoders, evict_stalled);
}

uint64_t encodings_running(void) {
    return encoders.taken;
}

bool encodings_acquire(fault *why) {
    return semaphore_acquire(&encoders, clock_now() + settings.queue_timeout) ||
           fault_set(why, HTTP_UNAVAILABLE, "all encoders are busy (--max-encoders)");
}

void encodings_release(void) {
    semaphore_release(&encoders);
}

/* An upload that has made way for others is not refused halfway. */
static bool wait_for_turn(encoding *self) {
    if (self->admitted) {
        return semaphore_acquire(&encoders, NEVER) || fault_stopping(&self->failure);
    }
    self->admitted = true;
    return encodings_acquire(&self->failure);
}

static bool start_stream(encoding *self) {
    if (!wait_for_turn(self)) {
        return false;
    }
    rax_encoder *encoder;
    if (!check(self, rax_encoder_create(&self->options, emit, self, &encoder))) {
        semaphore_release(&encoders);
        return false;
    }
    self->encoder = encoder;
    self->idle_time = 0;
    const bool fed = spool_replay(&self->backlog, feed, self, &self->failure);
    spool_clear(&self->backlog);
    return fed;
}

static bool conclude(encoding *self, fault *why) {
    const bool good = !self->failure.status;
    if (!good) {
        *why = self->failure;
    }
    release(self);
    return good;
}

encoding *encoding_create(const rax_encode_options *options, sink_fn *sink, void *context) {
    encoding *self = malloc(sizeof *self);
    if (self) {
        *self = (encoding){.options = *options, .sink = sink, .context = context};
    }
    return self;
}

bool encoding_write(encoding *self, const void *data, size_t size, fault *why) {
    acquire(self);
    if (self->encoder) {
        feed(self, data, size, why);
    } else if (!self->failure.status && spool_write(&self->backlog, data, size, &self->failure) &&
               self->backlog.size >= BATCH_SIZE) {
        start_stream(self);
    }
    return conclude(self, why);
}

bool encoding_finish(encoding *self, fault *why) {
    acquire(self);
    if (!self->failure.status && (self->encoder || start_stream(self))) {
        end_stream(self);
    }
    return conclude(self, why);
}

void encoding_destroy(encoding *self) {
    if (self) {
        acquire(self);
        drop_encoder(self);
        spool_clear(&self->backlog);
        free(self);
    }
}
