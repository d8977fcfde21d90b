#include "segment_workers.h"

#include "common/thread.h"
#include "memory/cache.h"

#include <stdlib.h>

#define JOB_TEXT (UINT64_C(2) << 20)

typedef struct worker {
    rax_runner runner;
    rax_block window;
    rax_decode_job job;
    uint8_t *text;
    rax_sink *sink;
    pthread_t thread;
    bool has_thread;

    pthread_mutex_t lock; /* For the rest. While `busy`, all of the above is the thread's. */
    pthread_cond_t changed;
    bool busy, dismissed;
    size_t ready;
    rax_status status;
    rax_error error;
} worker;

rax_status rax_sink_take(rax_sink *sink, uint64_t offset, const uint8_t *text, size_t size,
                         rax_error *error) {
    const uint64_t start = sink->next, end = rax_min(offset + size, sink->end);
    if (end <= start) {
        return RAX_OK;
    }
    sink->next = end;
    if (sink->write == NULL) {
        return RAX_OK;
    }
    return rax_callback_status(
        error, sink->write(sink->context, text + (start - offset), (size_t)(end - start)));
}

void rax_planner_init(rax_planner *planner, const rax_source *source, uint64_t size,
                      const rax_settings *settings) {
    *planner = (rax_planner){
        .job_text = rax_min(JOB_TEXT, rax_cache_limit(settings->cache) / 16 + 1),
        .max_output = UINT64_MAX,
        .must_finish = !settings->unfinished,
    };
    rax_reader_init(&planner->reader, source, size);
}

static rax_status send_text(void *context, size_t ready, rax_error *error) {
    const worker *self = context;
    return rax_sink_take(self->sink, rax_order_text(&self->job.order), self->text, ready, error);
}

static rax_status announce_text(void *context, size_t ready, rax_error *error) {
    worker *self = context;
    pthread_mutex_lock(&self->lock);
    self->ready = ready;
    const bool dismissed = self->dismissed;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    return dismissed ? rax_fail(error, RAX_ERROR_IO, RAX_NO_OFFSET, "decoding was stopped")
                     : RAX_OK;
}

static rax_status run_job(worker *self, rax_progress_fn progress, rax_error *error) {
    if (self->sink->dst != NULL) {
        self->text = self->sink->dst + rax_order_text(&self->job.order);
    } else {
        /* All at once, so that the text stays in place while it is being sent. */
        RAX_TRY(rax_block_reserve(&self->window, self->runner.workspace.cache, self->job.text_size,
                                  error));
        self->text = self->window.data;
    }
    return rax_run_job(&self->runner, &self->job, self->text, progress, self, error);
}

static void *work(void *context) {
    worker *self = context;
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
static void assign(worker *self) {
    self->has_thread = self->has_thread || rax_start_thread(&self->thread, work, self);
    if (self->has_thread) {
        pthread_mutex_lock(&self->lock);
        self->ready = 0;
        self->busy = true;
        pthread_cond_broadcast(&self->changed);
        pthread_mutex_unlock(&self->lock);
    }
}

/* Sends the job's text as it becomes ready, and gives the job's status. */
static rax_status collect(worker *self, rax_error *error) {
    if (!self->has_thread) {
        return run_job(self, send_text, error);
    }
    size_t sent = 0;
    for (bool busy = true; busy;) {
        pthread_mutex_lock(&self->lock);
        while (self->busy && self->ready == sent) {
            pthread_cond_wait(&self->changed, &self->lock);
        }
        busy = self->busy;
        sent = self->ready;
        pthread_mutex_unlock(&self->lock);
        if (sent > 0) {
            RAX_TRY(send_text(self, sent, error));
        }
    }
    *error = self->error;
    return self->status;
}

static void dismiss(worker *self) {
    pthread_mutex_lock(&self->lock);
    self->dismissed = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
}

static void release(worker *self) {
    if (self->has_thread) {
        pthread_join(self->thread, NULL);
    }
    rax_block_release(&self->window, self->runner.workspace.cache);
    rax_runner_release(&self->runner);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
}

/* Threads that have no job of their own help with the others, the earliest first. */
static void share_threads(worker *workers, size_t count, uint64_t first, uint64_t jobs) {
    for (uint64_t i = 0; i < jobs; i++) {
        workers[(first + i) % count].runner.threads = (uint32_t)((count + jobs - 1 - i) / jobs);
    }
}

/* Jobs go round the workers in turn. After a job fails, the planner is set back to it. */
static rax_status run_jobs(rax_planner *planner, worker *workers, size_t count, rax_error *error) {
    for (uint64_t planned = 0, collected = 0;; collected++) {
        while (planned - collected < count &&
               rax_plan_job(planner, &workers[planned % count].job)) {
            worker *next = &workers[planned++ % count];
            /* An only job needs a thread if its text is to be sent while it goes on. */
            const bool alone = planned == 1 && planner->done &&
                               (next->job.text_size < JOB_TEXT || next->sink->write == NULL);
            next->runner.threads = 1;
            if (count > 1 && !alone) {
                assign(next);
            }
        }
        if (collected == planned) {
            *error = planner->error;
            return error->status;
        }
        share_threads(workers, count, collected, planned - collected);
        worker *first = &workers[collected % count];
        const rax_status status = collect(first, error);
        if (status != RAX_OK) {
            planner->order = first->job.order;
            planner->done = false;
            planner->error.status = RAX_OK;
            return status;
        }
    }
}

static rax_status run_workers(rax_planner *planner, const rax_settings *settings, size_t count,
                              rax_sink *sink, rax_error *error) {
    worker *workers = calloc(count, sizeof *workers);
    if (workers == NULL) {
        return rax_no_memory(error);
    }
    for (worker *next = workers; next < workers + count; next++) {
        next->runner.source = planner->reader.source;
        next->runner.workspace =
            (rax_workspace){.cache = settings->cache, .strict = settings->strict};
        next->sink = sink;
        next->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        next->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    }
    const rax_status status = run_jobs(planner, workers, count, error);
    for (size_t i = 0; i < count; i++) {
        dismiss(&workers[i]);
    }
    for (size_t i = 0; i < count; i++) {
        release(&workers[i]);
    }
    free(workers);
    return status;
}

rax_status rax_decode_segments(rax_planner *planner, const rax_settings *settings, rax_sink *sink,
                               rax_error *error) {
    for (size_t count = settings->threads;; count = count * 3 / 4) {
        const rax_status status = run_workers(planner, settings, count, sink, error);
        if (count == 1 || (status != RAX_ERROR_MEMORY_LIMIT && status != RAX_ERROR_NO_MEMORY)) {
            return status;
        }
    }
}
