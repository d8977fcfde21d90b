/* Each job has a thread, and the calling thread sends the jobs' text in order.
 *
 * An only job starts on the calling thread. On a busy host each waking of another thread costs a
 * tick of the scheduler, and handing a job out and back takes several. That pays only if the text
 * is slow to send, so the job moves to a thread of its own once that has been seen. */
#include "segment_workers.h"

#include "base/clock.h"
#include "common/thread.h"
#include "memory/cache.h"

#include <stdlib.h>

/* A thread that has written this much may wait for it to be sent, and use the room again. */
#define REUSE_AFTER ((size_t)12 << 20)
/* An only job moves if sending has taken this share of its time, and this much text is to come. */
#define SENDING_SHARE 8U
#define TEXT_LEFT_MIN RAX_JOB_TEXT

struct rax_segment_worker {
    rax_segment_worker *next; /* With the next job, or idle. */
    uint64_t memory;          /* For its largest job. */
    rax_runner runner;
    rax_block window;
    rax_decode_job job;
    uint8_t *text;
    const rax_settings *settings;
    rax_sink *sink;
    pthread_t thread;
    bool has_thread;
    bool may_move;           /* From the calling thread. */
    uint64_t began, sending; /* There, in nanoseconds. */

    pthread_mutex_t lock; /* For the rest. While `busy`, the thread has the job and its text. */
    pthread_cond_t changed;
    bool busy, dismissed;
    bool awaited;              /* The caller has nothing to do but to send its text. */
    size_t start, sent, ready; /* In the job's text. `text` begins at the first. */
    rax_status status;
    rax_error error;
};

static rax_status send_text(const rax_segment_worker *self, size_t start, size_t ready,
                            rax_error *error) {
    return rax_sink_take(self->sink, rax_order_text(&self->job.order) + start, self->text,
                         ready - start, error);
}

static rax_status send_at_once(void *context, size_t ready, size_t *start, rax_error *error) {
    rax_segment_worker *self = context;
    const uint64_t before = self->may_move ? rax_nanoseconds() : 0;
    RAX_TRY(send_text(self, self->start, ready, error));
    if (self->may_move && self->job.text_size - ready >= TEXT_LEFT_MIN) {
        const uint64_t now = rax_nanoseconds();
        self->sending += now - before;
        self->runner.paused = self->sending > (now - self->began) / SENDING_SHARE;
    }
    if (start != NULL && self->sink->dst == NULL) {
        *start = self->start = ready;
    }
    return RAX_OK;
}

static rax_status announce_text(void *context, size_t ready, size_t *start, rax_error *error) {
    rax_segment_worker *self = context;
    if (self->settings->preview != NULL && ready > self->ready) {
        self->settings->preview(self->settings->preview_context,
                                rax_order_text(&self->job.order) + self->ready,
                                self->text + (self->ready - self->start), ready - self->ready);
    }
    pthread_mutex_lock(&self->lock);
    self->ready = ready;
    pthread_cond_broadcast(&self->changed);
    if (start != NULL && self->sink->dst == NULL && self->awaited &&
        ready - *start >= REUSE_AFTER) {
        while (self->sent != ready && !self->dismissed) {
            pthread_cond_wait(&self->changed, &self->lock);
        }
        *start = self->start = ready;
    }
    const bool dismissed = self->dismissed;
    pthread_mutex_unlock(&self->lock);
    return dismissed ? rax_fail(error, RAX_ERROR_IO, RAX_NO_OFFSET, "decoding was stopped")
                     : RAX_OK;
}

static rax_status begin_job(rax_segment_worker *self, rax_error *error) {
    if (self->sink->dst != NULL) {
        self->text = self->sink->dst + rax_order_text(&self->job.order);
    } else {
        /* All at once, so that the text stays in place while it is being sent. */
        RAX_TRY(rax_block_reserve(&self->window, self->runner.workspace.cache, self->job.text_size,
                                  error));
        self->text = self->window.data;
    }
    rax_begin_job(&self->runner, &self->job, self->text);
    return RAX_OK;
}

static rax_status run_job(rax_segment_worker *self, rax_progress_fn progress, rax_error *error) {
    if (!self->runner.paused) {
        RAX_TRY(begin_job(self, error));
    }
    return rax_run_job(&self->runner, progress, self, error);
}

static void *work(void *context) {
    rax_segment_worker *self = context;
    pthread_mutex_lock(&self->lock);
    while (!self->dismissed) {
        if (!self->busy) {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        pthread_mutex_unlock(&self->lock);
        const rax_status status = run_job(self, announce_text, &self->error);
        pthread_mutex_lock(&self->lock);
        self->status = status;
        self->busy = false;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* A job that gets no thread is run by `collect`. */
static void assign(rax_segment_worker *self) {
    self->has_thread = self->has_thread || rax_start_thread(&self->thread, work, self);
    if (self->has_thread) {
        pthread_mutex_lock(&self->lock);
        self->busy = true;
        pthread_cond_broadcast(&self->changed);
        pthread_mutex_unlock(&self->lock);
    }
}

/* Sends the job's text as it becomes ready. Once the job has ended, says so and gives its status.
 */
static rax_status collect(rax_segment_worker *self, bool wait, bool *ended, rax_error *error) {
    *ended = true;
    while (!self->has_thread) {
        RAX_TRY(run_job(self, send_at_once, error));
        if (!self->runner.paused) {
            return RAX_OK;
        }
        self->may_move = false;
        assign(self);
    }
    size_t sent = 0;
    do {
        pthread_mutex_lock(&self->lock);
        self->awaited = wait;
        self->sent = sent;
        pthread_cond_broadcast(&self->changed);
        while (wait && self->busy && self->ready == sent) {
            pthread_cond_wait(&self->changed, &self->lock);
        }
        *ended = !self->busy;
        sent = self->ready;
        const size_t start = self->start;
        pthread_mutex_unlock(&self->lock);
        if (sent > start) {
            RAX_TRY(send_text(self, start, sent, error));
        }
    } while (wait && !*ended);
    if (!*ended || self->status == RAX_OK) {
        return RAX_OK;
    }
    *error = self->error;
    return self->status;
}

static void dismiss_all(rax_segment_worker *self) {
    for (; self != NULL; self = self->next) {
        pthread_mutex_lock(&self->lock);
        self->dismissed = true;
        pthread_cond_broadcast(&self->changed);
        pthread_mutex_unlock(&self->lock);
    }
}

static void free_all(rax_segment_worker *self) {
    for (rax_segment_worker *next; self != NULL; self = next) {
        next = self->next;
        if (self->has_thread) {
            pthread_join(self->thread, NULL);
        }
        rax_runner_release(&self->runner);
        rax_block_release(&self->window, self->runner.workspace.cache);
        pthread_cond_destroy(&self->changed);
        pthread_mutex_destroy(&self->lock);
        free(self);
    }
}

static rax_segment_worker *new_worker(const rax_segment_workers *workers) {
    rax_segment_worker *made = calloc(1, sizeof *made);
    if (made != NULL) {
        made->runner.workspace.cache = workers->settings->cache;
        made->runner.workspace.strict = workers->settings->strict;
        made->settings = workers->settings;
        made->sink = workers->sink;
        made->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        made->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    }
    return made;
}

/* What the job would add to the memory of the worker that takes it. */
static uint64_t added_memory(const rax_segment_workers *workers, const rax_decode_job *job) {
    const uint64_t needed = rax_job_memory(job) - (workers->sink->dst != NULL ? job->text_size : 0);
    return needed - rax_min(needed, workers->idle != NULL ? workers->idle->memory : 0);
}

/* Threads that have no job of their own help with the others, the earliest first. */
static void share_threads(const rax_segment_workers *workers) {
    uint32_t later = workers->jobs;
    for (rax_segment_worker *next = workers->oldest; next != NULL; next = next->next) {
        next->runner.threads = (workers->threads + --later) / workers->jobs;
    }
}

bool rax_workers_have_room(const rax_segment_workers *workers, const rax_decode_job *job,
                           uint64_t held) {
    return workers->jobs < workers->threads &&
           held + workers->memory + added_memory(workers, job) <= workers->settings->thread_memory;
}

rax_status rax_workers_start(rax_segment_workers *workers, const rax_decode_job *job,
                             const rax_source *source, bool last, rax_error *error) {
    if (workers->idle == NULL && (workers->idle = new_worker(workers)) == NULL) {
        return rax_no_memory(error);
    }
    rax_segment_worker *next = workers->idle;
    const uint64_t added = added_memory(workers, job);
    next->memory += added;
    workers->memory += added;
    workers->idle = next->next;
    next->next = NULL;
    *(workers->jobs++ == 0 ? &workers->oldest : &workers->newest->next) = next;
    workers->newest = next;

    next->job = *job;
    next->start = next->sent = next->ready = 0;
    next->awaited = false;
    next->runner.source = source;
    next->runner.threads = 1;
    /* Previews come only from a job's own thread. */
    const bool alone = last && workers->jobs == 1 && !next->has_thread &&
                       (job->text_size < RAX_JOB_TEXT || next->sink->write == NULL ||
                        next->settings->preview == NULL);
    next->may_move = alone && workers->threads > 1 && next->sink->write != NULL;
    next->began = rax_nanoseconds();
    next->sending = 0;
    if (workers->threads > 1 && !alone) {
        assign(next);
    }
    return RAX_OK;
}

rax_status rax_workers_collect(rax_segment_workers *workers, bool wait, rax_error *error) {
    rax_segment_worker *oldest = workers->oldest;
    bool ended;
    share_threads(workers);
    RAX_TRY(collect(oldest, wait, &ended, error));
    if (ended) {
        workers->jobs--;
        workers->oldest = oldest->next;
        oldest->next = workers->idle;
        workers->idle = oldest;
    }
    return RAX_OK;
}

void rax_workers_release(rax_segment_workers *workers) {
    dismiss_all(workers->oldest);
    dismiss_all(workers->idle);
    free_all(workers->oldest);
    free_all(workers->idle);
    *workers = (rax_segment_workers){
        .settings = workers->settings, .sink = workers->sink, .threads = workers->threads};
}

/* After a failure, `job` or the oldest of the workers' is the first that has not been sent. */
static rax_status run_jobs(rax_planner *planner, rax_segment_workers *workers, rax_decode_job *job,
                           rax_error *error) {
    while (rax_plan_job(planner, job)) {
        while (workers->jobs != 0 && !rax_workers_have_room(workers, job, 0)) {
            RAX_TRY(rax_workers_collect(workers, true, error));
        }
        RAX_TRY(rax_workers_start(workers, job, planner->reader.source, planner->done, error));
        /* Planning the next job would keep this one's text waiting. */
        if (workers->jobs == workers->threads) {
            RAX_TRY(rax_workers_collect(workers, true, error));
        }
    }
    while (workers->jobs != 0) {
        RAX_TRY(rax_workers_collect(workers, true, error));
    }
    *error = planner->error;
    return error->status;
}

rax_status rax_decode_segments(rax_planner *planner, const rax_settings *settings, rax_sink *sink,
                               rax_error *error) {
    rax_segment_workers workers = {
        .settings = settings, .sink = sink, .threads = settings->threads};
    for (;;) {
        rax_decode_job job;
        const rax_status status = run_jobs(planner, &workers, &job, error);
        const bool again = workers.threads > 1 &&
                           (status == RAX_ERROR_MEMORY_LIMIT || status == RAX_ERROR_NO_MEMORY);
        if (again) {
            planner->order = workers.jobs != 0 ? workers.oldest->job.order : job.order;
            planner->done = false;
            planner->error.status = RAX_OK;
            workers.threads = rax_max32(workers.jobs * 3 / 4, 1);
        }
        rax_workers_release(&workers);
        if (!again) {
            return status;
        }
    }
}
