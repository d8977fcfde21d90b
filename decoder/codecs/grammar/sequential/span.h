/* A run of whole blocks on its way from tokens to text. Each step needs the one before. */
#ifndef RAX_DECODER_GRAMMAR_SEQUENTIAL_SPAN_H
#define RAX_DECODER_GRAMMAR_SEQUENTIAL_SPAN_H

#include "codecs/grammar/format/samples.h"
#include "codecs/grammar/format/token_scanner.h"
#include "history.h"

#define RAX_SPAN_LOG 13U /* Its tokens. */

_Static_assert(RAX_SPAN_LOG >= RAX_STRETCH_LOG_MAX + RAX_BLOCK_LOG, "a span is whole blocks");

/* This many places after a span's last token may be written, and loaded to prefetch by. */
#define RAX_SPAN_SLACK 16U

#define RAX_FROM_STORED (1U << 31)

typedef struct rax_span_copy {
    uint32_t offset; /* In the chunk. */
    uint32_t length;
    uint32_t source; /* A distance, or RAX_FROM_STORED and an offset in the stored text. */
} rax_span_copy;

typedef struct rax_span {
    rax_history *history;
    const rax_pass *pass;
    rax_error error;
    bool has_avx2;

    uint32_t stretch_count, token_count;
    rax_sample *samples;   /* Of each stretch, and of the end. */
    uint32_t *places;      /* Of each token. */
    uint16_t *opens;       /* The token of each node. */
    rax_span_copy *copies; /* By token, until the leaves are written. Then in a row. */
    uint32_t copy_count;
    uint32_t pool_size; /* Once its nodes are in the pool. */
} rax_span;

/* Reads the tokens of span `number`, and holds them against the samples. */
rax_status rax_span_parse(rax_span *span, uint32_t number);

/* Puts its nodes in the pool, after those of all earlier spans. */
rax_status rax_span_pool_nodes(rax_span *span);

/* Writes its text but for the copies, and no byte outside it. */
rax_status rax_span_write_leaves(rax_span *span);

/* Writes the copies that need only the first `final` bytes of the segment, and drops them. */
void rax_span_write_early_copies(rax_span *span, uint32_t final);

/* Writes its copies, once all earlier text is final. `stored` is the stored text used so far. */
rax_status rax_span_write_copies(rax_span *span, uint32_t *stored);

static inline rax_status rax_bad_stretch(rax_span *span, uint32_t stretch, const char *cause) {
    return rax_bad_token(span->pass->chunk, &span->history->layout, span->samples[stretch].bit,
                         cause, &span->error);
}

static inline bool rax_span_is_last(const rax_span *span) {
    return span->samples[span->stretch_count].stretch ==
           rax_layout_stretches(&span->history->layout);
}

#endif
