/* Cutting a seekable file into runs of records that decode independently. */
#ifndef RAX_DECODER_SEQUENTIAL_JOB_H
#define RAX_DECODER_SEQUENTIAL_JOB_H

#include "container/chunk_decode.h"
#include "container/record_reader.h"
#include "file/settings.h"
#include "memory/prefault.h"

#define RAX_JOB_TEXT (UINT64_C(2) << 20)

/* A job ends, where it can, once it has this much text. */
static inline uint64_t rax_job_text(const rax_settings *settings) {
    return rax_min(RAX_JOB_TEXT, settings->thread_memory / 16 + 1);
}

typedef struct rax_decode_job {
    rax_record_order order; /* Before its first record. */
    uint64_t end;           /* In the file. */
    size_t text_size;
    uint32_t largest_chunk;
} rax_decode_job;

/* Makes the job end after this record. */
void rax_job_add(rax_decode_job *job, const rax_record *record);
/* About what a thread takes to decode it. */
uint64_t rax_job_memory(const rax_decode_job *job);

/* Goes over the headers ahead of the decoding. */
typedef struct rax_planner {
    rax_record_reader reader;
    rax_record_order order; /* Setting it back to a job's plans again from there. */
    uint64_t job_text;
    uint64_t max_output;
    bool must_finish;  /* The reader's limit must be the end of a trailer. */
    uint64_t from, to; /* Jobs with no text in this range are left out. */
    /* If only part of the text is decoded: the file, whose index vouches for each segment. */
    rax_file *file;

    bool done;
    rax_error error; /* What ended the plan. It counts once the earlier jobs are done. */
} rax_planner;

/* Starts a planner for the whole of a file's first `size` bytes. */
void rax_planner_init(rax_planner *planner, const rax_source *source, uint64_t size,
                      const rax_settings *settings);
/* False if there are no more jobs. */
bool rax_plan_job(rax_planner *planner, rax_decode_job *job);

/* How far a job has got. */
typedef struct rax_job_run {
    const rax_decode_job *job;
    rax_record_reader reader;
    rax_record_order order;
    uint8_t *text; /* It has the job's text from `start` to `ready`. */
    size_t start, ready, reported;
    rax_prefault prefault;
} rax_job_run;

/* What one thread keeps from job to job. */
typedef struct rax_runner {
    const rax_source *source;
    rax_workspace workspace;
    rax_block body;
    atomic_uint threads; /* That it may use, with its own. It may change during a job. */
    rax_job_run run;
    bool paused; /* A rax_progress_fn may set it, so that another thread can go on with the job. */
} rax_runner;

/* Hears that the first `ready` bytes of the job's text are checked. A failure ends the job. `start`
 * is NULL if the codec will need them again. Otherwise, once they are sent, it may be set to
 * `ready`: the rest then goes to the start of the buffer, which is cheaper than memory not yet
 * touched. */
typedef rax_status (*rax_progress_fn)(void *context, size_t ready, size_t *start, rax_error *error);

void rax_begin_job(rax_runner *runner, const rax_decode_job *job, uint8_t *text);
/* Applies every rule to the job's records. What precedes a failure is reported as progress. If it
 * leaves `paused` set, the job has not ended, and the next call goes on with it. */
rax_status rax_run_job(rax_runner *runner, rax_progress_fn progress, void *context,
                       rax_error *error);
void rax_runner_release(rax_runner *runner);

#endif
