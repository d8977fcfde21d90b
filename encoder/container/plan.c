/* A segment's stages keep two or three threads busy. More threads need more segments, and each of
 * those takes as much memory as the first. A limit on memory must not change the output, so all
 * that it can do is to lower the number of segments and of threads.
 *
 * That is decided at the start, for the worst text. Text that has been taken cannot be given back,
 * so an encoder that ran out later could only fail, where one thread would have succeeded. */
#include "plan.h"

#include "base/huge_pages.h"
#include "common/minmax.h"
#include "options.h"
#include "segment_context.h"

#include <unistd.h>

#define KIB UINT64_C(1024)
#define MIB (KIB * KIB)

#define THREADS_PER_CONTEXT 2U
#define THREADS_PER_CONTEXT_MAX 4U
/* Less text does not pay for starting a thread. */
#define TEXT_PER_THREAD_MIN (32 * KIB)

/* The encoder itself, and the writer's buffers. */
#define FIXED_MEMORY (512 * KIB)
/* The part of a thread's stack that is used, and its share of the allocator. */
#define THREAD_MEMORY MIB
#define TRIAL_SIZE (256 * KIB)
/* A sparse map, and twice the entries that may be held: see docs/archives.md. */
#define TAR_MEMORY (64 * MIB)

/* The largest needs of the codecs that may be used, among those with history or those without. */
typedef struct codec_needs {
    uint64_t segment_size, chunk_size; /* 0 if there is no such codec. */
    rax_codec_memory memory;
} codec_needs;

static bool may_use(const rax_encode_options *options, rax_codec codec) {
    if (options->codec != RAX_CODEC_AUTO) {
        return codec == options->codec;
    }
    return rax_find_codec_encoder(codec)->keeps_history || codec == RAX_CODEC_STORED ||
           codec == RAX_CODEC_FRONT_HUFF;
}

static codec_needs needs_of(const rax_encode_options *options, bool history) {
    const uint32_t stretch = rax_chunk_limit(options, rax_main_codec(options));
    codec_needs most = {0};
    const rax_codec_encoder *encoder;
    for (rax_codec codec = 0; (encoder = rax_find_codec_encoder(codec)) != NULL; codec++) {
        if (encoder->keeps_history == history && may_use(options, codec)) {
            const uint32_t segment = rax_expected_segment(options, codec);
            const uint32_t chunk =
                rax_min32(rax_min32(rax_chunk_limit(options, codec), stretch), segment);
            const rax_codec_memory memory = encoder->memory(options, segment, chunk);
            most.segment_size = rax_max(most.segment_size, segment);
            most.chunk_size = rax_max(most.chunk_size, chunk);
            most.memory.state = rax_max(most.memory.state, memory.state);
            most.memory.scratch = rax_max(most.memory.scratch, memory.scratch);
            most.memory.payload = rax_max(most.memory.payload, memory.payload);
        }
    }
    return most;
}

/* RAX_CODEC_AUTO compares codecs by encoding a sample, with an encoder of its own. */
static rax_codec_memory trial_memory(const rax_encode_options *options, uint64_t text_size) {
    const uint32_t stretch = rax_chunk_limit(options, rax_main_codec(options));
    const uint32_t size = (uint32_t)rax_min(rax_min(text_size, stretch), TRIAL_SIZE);
    return rax_find_codec_encoder(RAX_CODEC_NUMBERS)->memory(options, size, size);
}

typedef struct encoder_needs {
    const rax_encode_options *options;
    uint64_t text_size; /* The most that there may be. */
    codec_needs with_history, without;
    rax_codec_memory trial;
    uint64_t fixed;
} encoder_needs;

static encoder_needs find_needs(const rax_encode_options *options) {
    encoder_needs needs = {.options = options,
                           .text_size = options->input_size != 0 ? options->input_size : UINT64_MAX,
                           .with_history = needs_of(options, true),
                           .without = needs_of(options, false),
                           .fixed = FIXED_MEMORY};
    /* The draft of a chunk table has a check for each page of its segment. */
    needs.fixed += rax_max(needs.with_history.segment_size, needs.without.segment_size) / 256;
    if (options->codec == RAX_CODEC_AUTO) {
        needs.trial = trial_memory(options, needs.text_size);
        needs.fixed += 2 * needs.trial.payload;
    }
    if ((options->flags & RAX_ENCODE_TAR) != 0) {
        needs.fixed += MIB + 16 * rax_min(needs.text_size, TAR_MEMORY / 16) +
                       3 * rax_max(needs.with_history.chunk_size, needs.without.chunk_size);
    }
    return needs;
}

/* Text that is at hand may be taken whole segments ahead of the output. Of other text only
 * RAX_INPUT_PER_THREAD is held, and every segment's worth of that lets one more be worked on. */
static uint32_t useful_contexts(const encoder_needs *needs, uint32_t threads) {
    const uint64_t segment = needs->with_history.segment_size;
    if (segment == 0 || threads == 1) {
        return 1;
    }
    const uint64_t ahead =
        needs->options->input_size != 0 ? needs->text_size - 1 : RAX_INPUT_PER_THREAD * threads;
    /* The stages of a segment with one chunk do not overlap. */
    const uint32_t most =
        segment == needs->with_history.chunk_size ? threads : threads / THREADS_PER_CONTEXT;
    return 1 + (uint32_t)rax_min(rax_min32(most, RAX_CONTEXTS_MAX - 1), ahead / segment);
}

/* A `lean` plan has no chunks that wait for a thread. It is slower, but it needs less. */
static rax_encode_plan make_plan(const encoder_needs *needs, uint32_t threads, uint32_t contexts,
                                 bool lean) {
    const codec_needs *with = &needs->with_history, *without = &needs->without;
    rax_encode_plan plan = {.threads = threads,
                            .contexts = contexts,
                            .chunks_in_codec = 1,
                            .queued_with_history = 1,
                            .queued_without = 1};
    if (threads > 1) {
        /* A segment's first chunk is cut in two. */
        const uint32_t per_segment =
            with->chunk_size == 0 ? 1 : (uint32_t)((with->segment_size - 1) / with->chunk_size) + 2;
        const uint32_t most = rax_min32(lean ? threads : UINT32_MAX, RAX_CHUNKS_IN_CODEC_MAX);
        plan.chunks_in_codec = rax_min32(per_segment, most);
        plan.queued_with_history = (contexts - 1) * per_segment + most;
        plan.queued_without = lean ? threads : 2 * threads;
    }
    uint64_t staging = with->segment_size != 0 ? with->segment_size : without->chunk_size;
    staging += staging > RAX_HUGE_PAGE ? -staging & (RAX_HUGE_PAGE - 1) : 0;
    const uint64_t context =
        staging + with->memory.state + plan.chunks_in_codec * with->memory.scratch;
    /* With threads, a chunk without history has its own copy of the text. */
    const uint64_t chunk_without = without->memory.payload + (threads > 1) * without->chunk_size;
    plan.memory = needs->fixed + needs->trial.state + needs->trial.scratch + contexts * context +
                  plan.queued_with_history * with->memory.payload +
                  plan.queued_without * chunk_without +
                  threads * (without->memory.state + (threads > 1) * THREAD_MEMORY);
    if ((needs->options->flags & RAX_ENCODE_TAR) != 0 && threads > 1) {
        plan.memory += (contexts + plan.queued_without) * rax_buffer_memory(RAX_SECTIONS_SMALL);
    }
    return plan;
}

static uint64_t half_of_the_machine(void) {
    const long pages = sysconf(_SC_PHYS_PAGES);
    return pages > 0 ? (uint64_t)pages * (uint64_t)getpagesize() / 2 : UINT64_MAX;
}

static uint64_t memory_for_threads(const rax_encode_options *options) {
    const uint64_t wanted = options->thread_memory != 0 ? options->thread_memory
                            : options->max_memory != 0  ? options->max_memory
                                                        : half_of_the_machine();
    return options->max_memory != 0 ? rax_min(wanted, options->max_memory) : wanted;
}

rax_encode_plan rax_plan_encoding(const rax_encode_options *options) {
    const encoder_needs needs = find_needs(options);
    uint32_t threads =
        (uint32_t)rax_min(options->threads, needs.text_size / TEXT_PER_THREAD_MIN + 1);
    for (const uint64_t limit = threads > 1 ? memory_for_threads(options) : 0; threads > 1;
         threads--) {
        const uint32_t most = useful_contexts(&needs, threads);
        const uint32_t least = rax_min32(most, (threads - 1) / THREADS_PER_CONTEXT_MAX + 1);
        for (uint32_t contexts = most; contexts >= least; contexts--) {
            const rax_encode_plan plan = make_plan(&needs, threads, contexts, false);
            if (plan.memory <= limit) {
                return plan;
            }
        }
        const rax_encode_plan lean = make_plan(&needs, threads, least, true);
        if (lean.memory <= limit) {
            return lean;
        }
    }
    return make_plan(&needs, 1, 1, true);
}

uint64_t rax_encode_memory(const rax_encode_options *options) {
    rax_encode_options resolved;
    return rax_resolve_options(options, &resolved) == RAX_OK ? rax_plan_encoding(&resolved).memory
                                                             : 0;
}
