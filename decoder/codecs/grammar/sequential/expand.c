/* Threads take a chunk's spans in order. They parse them and write their leaves side by side, and
 * take turns to pool the nodes and to write the copies. */
#include "expand.h"

#include "span.h"

/* Fewer do not pay for waking a thread. */
#define SPANS_PER_THREAD 2U

typedef struct expansion {
    rax_history *history;
    const rax_pass *pass;
    uint32_t span_count, threads;
    bool has_avx2;
    atomic_uint next;

    rax_turn nodes;
    bool nodes_failed;

    rax_turn copies;
    uint32_t stored;
    atomic_uint final; /* The text of the segment that is whole. */
    rax_status status; /* Of the first span that failed. */
} expansion;

/* Lays a span's lists out in `block`, and returns their size. */
static size_t lay_out(const rax_layout *layout, uint8_t *block, rax_span *span) {
    const size_t tokens = rax_min32(layout->token_count, 1U << RAX_SPAN_LOG);
    const size_t places = ((tokens >> layout->stretch_log) + 2) * sizeof *span->samples;
    const size_t copies = places + (tokens + RAX_SPAN_SLACK) * sizeof *span->places;
    const size_t opens = copies + tokens * sizeof *span->copies;
    if (block != NULL) {
        span->samples = (rax_sample *)block;
        span->places = (uint32_t *)(block + places);
        span->copies = (rax_span_copy *)(block + copies);
        span->opens = (uint16_t *)(block + opens);
    }
    return opens + tokens * sizeof *span->opens;
}

/* Every span takes both turns, so that no thread waits for ever. One that is given up has a failed
 * one before it. */
static void expand_span(expansion *e, rax_span *span, uint32_t number) {
    const rax_pass *pass = e->pass;
    rax_status status = rax_span_parse(span, number);

    rax_turn_wait(pass->span_workers, &e->nodes, number);
    if (status == RAX_OK && !e->nodes_failed) {
        status = rax_span_pool_nodes(span);
    }
    const bool given_up = e->nodes_failed |= status != RAX_OK;
    rax_turn_pass(pass->span_workers, &e->nodes);

    if (!given_up) {
        status = rax_span_write_leaves(span);
    }
    if (!given_up && status == RAX_OK && e->threads > 1) {
        rax_span_write_early_copies(span, e->final);
    }

    rax_turn_wait(pass->span_workers, &e->copies, number);
    if (e->status == RAX_OK) {
        e->status = status == RAX_OK ? rax_span_write_copies(span, &e->stored) : status;
        if (e->status == RAX_OK) {
            const uint32_t end = span->samples[span->stretch_count].text;
            e->final = pass->chunk->text_offset + end;
            rax_text_check_advance(pass->check, end);
        } else {
            *pass->error = span->error;
        }
    }
    rax_turn_pass(pass->span_workers, &e->copies);
}

static void expand_spans(void *context, uint32_t member) {
    expansion *e = context;
    rax_span span = {.history = e->history, .pass = e->pass, .has_avx2 = e->has_avx2};
    (void)lay_out(&e->history->layout, e->history->spans[member].data, &span);
    for (uint32_t number; (number = e->next++) < e->span_count;) {
        expand_span(e, &span, number);
        if (member != 0 && rax_span_workers_is_stalling(e->pass->span_workers, number)) {
            return;
        }
    }
}

rax_status rax_expand_chunk(rax_history *history, const rax_pass *pass) {
    expansion e = {.history = history,
                   .pass = pass,
                   .span_count = ((history->layout.token_count - 1) >> RAX_SPAN_LOG) + 1,
                   .threads = 1,
                   .has_avx2 = rax_cpu_has_avx2(),
                   .final = pass->chunk->text_offset};
    const size_t size = lay_out(&history->layout, NULL, NULL);
    RAX_TRY(rax_block_reserve(&history->spans[0], pass->cache, size, pass->error));
    const uint32_t wanted =
        rax_span_workers_size(pass->span_workers, e.span_count / SPANS_PER_THREAD);
    for (rax_error ignored;
         e.threads < wanted &&
         rax_block_reserve(&history->spans[e.threads], pass->cache, size, &ignored) == RAX_OK;) {
        e.threads++;
    }
    rax_span_workers_run(pass->span_workers, e.threads, expand_spans, &e);
    return e.status;
}
