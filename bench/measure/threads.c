/* What a second thread gains. A virtual machine's two processors may share one core from one second
 * to the next, so one thread and two take turns, for long enough that each has some quiet runs. */
#include "threads.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#define LEAST_SECONDS 5.0

typedef struct second_decode {
    const trial *self;
    bytes output;
} second_decode;

static void *decode_aside(void *context) {
    const second_decode *job = context;
    job->self->who->calls->decode(job->self->who, job->self->packed, 1, job->output);
    return NULL;
}

/* The time for each of two decoders that run at once and share nothing. */
static double decode_twice(trial *self, bytes other) {
    pthread_t thread;
    second_decode job = {self, other};
    const double start = now();
    if (pthread_create(&thread, NULL, decode_aside, &job) != 0) {
        die("cannot start a thread");
    }
    decode_aside(&(second_decode){self, self->output});
    pthread_join(thread, NULL);
    const double seconds = now() - start;
    verify(self, 0, self->output.data, self->output.size);
    verify(self, 0, other.data, other.size);
    return seconds / 2;
}

static bool wants_more(const trial *self, unsigned done, double start) {
    /* A small text would otherwise take as long as a large one. */
    const double share = fmin((double)self->text.size / (8 << 20), 1);
    return done < self->runs || now() - start < LEAST_SECONDS * share;
}

scaling scale_encode(trial *self) {
    scaling best = {INFINITY, INFINITY, 0};
    const double start = now();
    for (unsigned done = 0; wants_more(self, done, start); done++) {
        best.one = fmin(best.one, encode_once(self, 1));
        best.two = fmin(best.two, encode_once(self, 2));
    }
    return best;
}

scaling scale_decode(trial *self) {
    scaling best = {INFINITY, INFINITY, INFINITY};
    const bytes other = {allocate_warm(self->text.size), self->text.size};
    const double start = now();
    for (unsigned done = 0; wants_more(self, done, start); done++) {
        best.one = fmin(best.one, decode_once(self, 1));
        best.twice = fmin(best.twice, decode_twice(self, other));
        best.two = fmin(best.two, decode_once(self, 2));
    }
    free(other.data);
    return best;
}
