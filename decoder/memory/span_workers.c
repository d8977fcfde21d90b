/* Helpers take turns with the owner, so one that loses its core holds the others up for a tick of
 * the scheduler, which is longer than a chunk takes. So none is started on a host that is
 * overloaded, and before each run a helper offers its core to the system. If another thread takes
 * it, the host is busy, and the helpers end. Nobody waits for them meanwhile, and they have gone
 * before the owner has to join them.
 *
 * They also end after a run in which the owner has slept much. In each case a rest follows: some
 * runs with no helpers. The rest doubles each time, and shrinks after each run that goes well. */
#include "span_workers.h"

#include "base/clock.h"
#include "base/load.h"
#include "base/placement.h"
#include "common/cpu.h"
#include "common/minmax.h"
#include "common/thread.h"

#include <sched.h>

/* A wait within a run is mostly shorter than waking a thread, so it starts by polling. */
#define POLLS 4000U
#define SLEEPS_FREE 3U
#define SLEEP_FREE_NS 1000000U /* Less is a slow wake-up, not a lost core. */
#define AWAKE_NS 1000000U
#define REST_MIN 32U
#define REST_MAX 512U

struct rax_helpers {
    pthread_mutex_t lock;
    pthread_cond_t called, stepped;
    atomic_uint calls;    /* Grows with each run, and at the dismissal. */
    atomic_uint left;     /* The helpers that have ended their share of this run. */
    atomic_uint sleepers; /* On `stepped`. */
    atomic_uint sleeps;   /* In this run. */
    atomic_bool stalled;  /* A helper has left this run for that. */

    /* The owner's. */
    uint64_t slept; /* In this run, in nanoseconds. */
    uint32_t resting, rest;

    /* Under the lock. */
    pthread_t owner;
    rax_share_fn share; /* NULL once the run takes no more helpers. */
    void *context;
    uint32_t joined, wanted;
    atomic_bool dismissed; /* The owner reads it at any time. */

    uint32_t count;
    pthread_t threads[RAX_SPAN_WORKERS_MAX - 1];
};

/* Whether the count soon reaches `goal`. */
static bool poll_for(atomic_uint *count, uint32_t goal) {
    for (uint32_t polls = 0; atomic_load(count) < goal; polls++) {
        if (polls == POLLS) {
            return false;
        }
        rax_cpu_pause();
    }
    return true;
}

static void wait_for(rax_helpers *helpers, atomic_uint *count, uint32_t goal) {
    if (poll_for(count, goal)) {
        return;
    }
    const uint64_t start = rax_nanoseconds();
    pthread_mutex_lock(&helpers->lock);
    helpers->sleepers++;
    helpers->sleeps++;
    while (atomic_load(count) < goal) {
        pthread_cond_wait(&helpers->stepped, &helpers->lock);
    }
    helpers->sleepers--;
    if (pthread_equal(pthread_self(), helpers->owner)) {
        helpers->slept += rax_nanoseconds() - start;
    }
    pthread_mutex_unlock(&helpers->lock);
}

void rax_turn_wait(rax_span_workers *span_workers, rax_turn *turn, uint32_t part) {
    wait_for(span_workers->helpers, turn, part);
}

bool rax_span_workers_is_stalling(const rax_span_workers *span_workers, uint32_t parts) {
    rax_helpers *helpers = span_workers->helpers;
    if (helpers->sleeps > SLEEPS_FREE + parts / 4) {
        helpers->stalled = true;
    }
    return helpers->stalled;
}

static void step(rax_helpers *helpers, atomic_uint *count) {
    ++*count;
    if (helpers != NULL && helpers->sleepers != 0) {
        pthread_mutex_lock(&helpers->lock);
        pthread_cond_broadcast(&helpers->stepped);
        pthread_mutex_unlock(&helpers->lock);
    }
}

void rax_turn_pass(rax_span_workers *span_workers, rax_turn *turn) {
    step(span_workers->helpers, turn);
}

/* The lock is held. */
static void dismiss(rax_helpers *helpers) {
    helpers->dismissed = true;
    helpers->calls++;
    pthread_cond_broadcast(&helpers->called);
}

static bool has_core_to_itself(void) {
    const uint64_t start = rax_nanoseconds();
    sched_yield();
    return rax_nanoseconds() - start < SLEEP_FREE_NS;
}

/* False if the helper should end. The next run mostly comes soon, and a thread that sleeps may be
 * woken on the owner's core, so it stays awake for a while. */
static bool await_call(rax_helpers *helpers, uint32_t seen) {
    const uint64_t start = rax_nanoseconds();
    while (!helpers->dismissed && has_core_to_itself()) {
        if (poll_for(&helpers->calls, seen + 1)) {
            return true;
        }
        if (rax_nanoseconds() - start > AWAKE_NS) {
            pthread_mutex_lock(&helpers->lock);
            while (helpers->calls == seen) {
                pthread_cond_wait(&helpers->called, &helpers->lock);
            }
            pthread_mutex_unlock(&helpers->lock);
        }
    }
    return false;
}

static void *help(void *context) {
    rax_helpers *helpers = context;
    for (uint32_t seen = 0;;) {
        const bool leaves = !await_call(helpers, seen);
        pthread_mutex_lock(&helpers->lock);
        if (leaves || helpers->dismissed) {
            dismiss(helpers);
            pthread_mutex_unlock(&helpers->lock);
            return NULL;
        }
        seen = helpers->calls;
        const rax_share_fn share = helpers->joined < helpers->wanted ? helpers->share : NULL;
        void *work = helpers->context;
        const uint32_t member = helpers->joined += share != NULL;
        pthread_mutex_unlock(&helpers->lock);
        if (share != NULL) {
            share(work, member);
            step(helpers, &helpers->left);
        }
    }
}

/* False if there is not even one helper. */
static bool recruit(rax_span_workers *span_workers, uint32_t wanted) {
    if (span_workers->helpers == NULL &&
        (span_workers->helpers = malloc(sizeof *span_workers->helpers)) != NULL) {
        *span_workers->helpers = (rax_helpers){.lock = PTHREAD_MUTEX_INITIALIZER,
                                               .called = PTHREAD_COND_INITIALIZER,
                                               .stepped = PTHREAD_COND_INITIALIZER};
    }
    rax_helpers *helpers = span_workers->helpers;
    if (helpers != NULL && helpers->count == 0 && rax_host_is_overloaded()) {
        helpers->dismissed = true;
        return false;
    }
    while (helpers != NULL && helpers->count < wanted &&
           rax_start_thread(&helpers->threads[helpers->count], help, helpers)) {
        rax_move_to_another_core(helpers->threads[helpers->count++]);
    }
    return helpers != NULL && helpers->count > 0;
}

uint32_t rax_span_workers_size(const rax_span_workers *span_workers, uint64_t parts) {
    return (uint32_t)rax_max(rax_min(rax_min(span_workers->size, RAX_SPAN_WORKERS_MAX), parts), 1);
}

static void join_all(rax_helpers *helpers) {
    while (helpers->count > 0) {
        pthread_join(helpers->threads[--helpers->count], NULL);
    }
}

/* A rest starts when the helpers are found dismissed. At its end others may be recruited. */
static bool takes_rest(rax_helpers *helpers) {
    if (helpers == NULL || !helpers->dismissed) {
        return false;
    }
    if (helpers->resting == 0) {
        helpers->rest = rax_min32(rax_max32(2 * helpers->rest, REST_MIN), REST_MAX);
        helpers->resting = helpers->rest;
    }
    if (--helpers->resting == 0) {
        join_all(helpers);
        helpers->dismissed = false;
    }
    return true;
}

static void judge_run(rax_helpers *helpers, uint64_t duration) {
    if (helpers->slept > SLEEP_FREE_NS && (helpers->stalled || helpers->slept > duration / 4)) {
        pthread_mutex_lock(&helpers->lock);
        dismiss(helpers);
        pthread_mutex_unlock(&helpers->lock);
    } else {
        helpers->rest -= helpers->rest / 8;
    }
}

void rax_span_workers_run(rax_span_workers *span_workers, uint32_t size, rax_share_fn share,
                          void *context) {
    if (size < 2 || takes_rest(span_workers->helpers) || !recruit(span_workers, size - 1)) {
        share(context, 0);
        return;
    }
    rax_helpers *helpers = span_workers->helpers;
    const uint64_t start = rax_nanoseconds();
    pthread_mutex_lock(&helpers->lock);
    helpers->owner = pthread_self();
    helpers->slept = 0;
    helpers->stalled = false;
    helpers->share = share;
    helpers->context = context;
    helpers->wanted = size - 1;
    helpers->sleeps = helpers->left = helpers->joined = 0;
    helpers->calls++;
    pthread_mutex_unlock(&helpers->lock);
    pthread_cond_broadcast(&helpers->called);

    share(context, 0);

    pthread_mutex_lock(&helpers->lock);
    helpers->share = NULL;
    const uint32_t joined = helpers->joined;
    pthread_mutex_unlock(&helpers->lock);
    wait_for(helpers, &helpers->left, joined);
    if (joined != 0) {
        judge_run(helpers, rax_nanoseconds() - start);
    }
}

void rax_span_workers_release(rax_span_workers *span_workers) {
    rax_helpers *helpers = span_workers->helpers;
    if (helpers == NULL) {
        return;
    }
    pthread_mutex_lock(&helpers->lock);
    dismiss(helpers);
    pthread_mutex_unlock(&helpers->lock);
    join_all(helpers);
    pthread_cond_destroy(&helpers->called);
    pthread_cond_destroy(&helpers->stepped);
    pthread_mutex_destroy(&helpers->lock);
    free(helpers);
    span_workers->helpers = NULL;
}
