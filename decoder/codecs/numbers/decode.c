/* A chunk's skeleton is decoded by its own codec, after the segment's earlier skeletons. Its rows
 * are then expanded, by any threads at hand, since the directory says where each one's text goes.
 *
 * The segment's earlier text is not kept. A repeat is made again from its source's skeleton and
 * side, as in a ranged read, and those take a fraction of the memory. */
#include "decode.h"

#include "blocks.h"
#include "memory/cache.h"
#include "read.h"

#include <stdlib.h>

#define ROWS_PER_THREAD 4U
#define SPARE_FACTOR 16U
#define SPARE_MAX (32U << 20)

static rax_status begin_segment(rax_numbers_history *h, const rax_pass *pass) {
    if (h->segment.arena != NULL) {
        rax_arena_destroy(h->segment.arena);
    }
    h->segment = (rax_numbers_segment){.cache = pass->cache};
    RAX_TRY(rax_arena_create(pass->cache, &h->segment.arena, pass->error));
    return rax_start_spellings(&h->segment, RAX_PLACEHOLDERS_MAX, pass->error);
}

/* Lists the chunk, with a copy of its side as its payload. */
static rax_status keep_side(rax_numbers_history *h, const rax_pass *pass) {
    rax_numbers_segment *s = &h->segment;
    RAX_TRY(rax_block_reserve(&h->chunks, pass->cache, (s->chunk_count + 1) * sizeof *s->chunks,
                              pass->error));
    s->chunks = h->chunks.data;
    RAX_TRY(rax_add_numbers_chunk(s, pass->chunk, &h->skeleton_chunk, pass->error));
    rax_numbers_chunk *c = &s->chunks[s->chunk_count - 1];
    const uint32_t size = c->summary.side_size, start = h->skeleton_chunk.payload_size;
    void *memory;
    RAX_TRY(rax_arena_alloc(s->arena, sizeof(rax_chunk) + size + RAX_PAYLOAD_SLACK, &memory,
                            pass->error));
    rax_chunk *kept = memory;
    *kept = (rax_chunk){.payload = memcpy(kept + 1, pass->chunk->payload + start, size),
                        .payload_size = size,
                        .text_offset = pass->chunk->text_offset,
                        .text_size = pass->chunk->text_size,
                        .file_offset = pass->chunk->file_offset + start};
    c->chunk = kept;
    return RAX_OK;
}

rax_pass rax_skeleton_pass(rax_numbers_history *h, const rax_pass *pass) {
    rax_pass skeleton = *pass;
    skeleton.chunk = &h->skeleton_chunk;
    skeleton.text = (uint8_t *)h->skeleton.data + h->skeleton_chunk.text_offset;
    skeleton.state = &h->skeleton_state;
    skeleton.check = NULL;
    return skeleton;
}

/* Moving a mapping takes longer than decoding a part of it, so it grows by more than it must. */
static rax_status reserve_skeleton(rax_block *skeleton, const rax_pass *pass, size_t size) {
    const size_t spare = (size_t)rax_min((uint64_t)size * SPARE_FACTOR, SPARE_MAX);
    if (size > skeleton->capacity && size >= RAX_BLOCK_HUGE &&
        rax_cache_has_room(pass->cache, 2 * (size + spare))) {
        rax_error ignored;
        (void)rax_block_reserve(skeleton, pass->cache, size + spare, &ignored);
    }
    return rax_block_reserve(skeleton, pass->cache, size, pass->error);
}

static rax_status decode_skeleton(rax_numbers_history *h, const rax_pass *pass) {
    const size_t end = (size_t)h->skeleton_chunk.text_offset + h->skeleton_chunk.text_size;
    RAX_TRY(reserve_skeleton(&h->skeleton, pass, end + RAX_SKELETON_REACH));
    h->segment.skeleton = h->skeleton.data;
    memset((uint8_t *)h->skeleton.data + end, 0, RAX_SKELETON_REACH);
    const rax_pass skeleton = rax_skeleton_pass(h, pass);
    return h->segment.skeleton_codec->decode(&skeleton);
}

typedef struct row_run {
    const rax_numbers_segment *segment;
    const rax_numbers_chunk *chunk;
    const rax_side *side;
    uint8_t *text;
    atomic_uint next;
    atomic_bool failed;
} row_run;

/* Writes nothing beyond the row's text, which may be another thread's. */
static rax_status expand_row(rax_block_reader *r, uint32_t row, uint8_t *text) {
    RAX_TRY(rax_enter_row(r, row));
    for (;;) {
        RAX_TRY(rax_read_block(r, 0, text + r->text, r->text_end - r->text,
                               r->next_row->text - r->text));
        if (r->block + 1 == r->row_end) {
            return RAX_OK;
        }
        RAX_TRY(rax_next_block(r));
    }
}

static void share_rows(void *context, uint32_t worker) {
    (void)worker;
    row_run *run = context;
    rax_error ignored;
    rax_block_reader r;
    rax_block_reader_init(&r, run->segment, run->chunk, run->side, &ignored);
    for (uint32_t row; (row = run->next++) < run->side->row_count;) {
        if (expand_row(&r, row, run->text) != RAX_OK) {
            run->failed = true;
        }
    }
}

/* Puts the chunk's own text at the start of its text. */
static rax_status expand_rows(const rax_numbers_segment *s, const rax_numbers_chunk *c,
                              const rax_side *side, const rax_pass *pass) {
    const uint32_t threads =
        rax_span_workers_size(pass->span_workers, side->row_count / ROWS_PER_THREAD);
    if (threads > 1) {
        row_run run = {.segment = s, .chunk = c, .side = side, .text = pass->text};
        rax_span_workers_run(pass->span_workers, threads, share_rows, &run);
        /* After a failure, one thread finds the first. */
        if (!run.failed) {
            return RAX_OK;
        }
    }
    rax_block_reader r;
    rax_block_reader_init(&r, s, c, side, pass->error);
    const uint32_t unmoved = side->repeat_count != 0 ? side->repeats[0].start : UINT32_MAX;
    for (uint32_t row = 0; row < side->row_count; row++) {
        RAX_TRY(expand_row(&r, row, pass->text));
        rax_text_check_advance(pass->check, rax_min32(r.text_end, unmoved));
    }
    return RAX_OK;
}

static rax_status put_repeats(rax_numbers_segment *s, const rax_side *side, const rax_pass *pass) {
    uint32_t end = pass->chunk->text_size;
    for (const rax_text_repeat *p = side->repeats + side->repeat_count; p > side->repeats;
         end = p->start) {
        p--;
        memmove(pass->text + p->end, pass->text + (p->end - p->total), end - p->end);
    }
    for (const rax_text_repeat *p = side->repeats; p < side->repeats + side->repeat_count; p++) {
        RAX_TRY(
            rax_read_repeated(s, p->source, pass->text + p->start, p->end - p->start, pass->error));
    }
    return RAX_OK;
}

rax_status rax_numbers_decode(const rax_pass *pass) {
    if (*pass->state == NULL && (*pass->state = calloc(1, sizeof(rax_numbers_history))) == NULL) {
        return rax_no_memory(pass->error);
    }
    rax_numbers_history *h = *pass->state;
    rax_numbers_segment *s = &h->segment;
    if (pass->chunk->number == 0) {
        RAX_TRY(begin_segment(h, pass));
    }
    RAX_TRY(keep_side(h, pass));
    RAX_TRY(decode_skeleton(h, pass));
    rax_numbers_chunk *c = &s->chunks[s->chunk_count - 1];
    if (c->summary.block_log == 0) {
        memcpy(pass->text, s->skeleton + c->summary.skeleton_offset, pass->chunk->text_size);
        return RAX_OK;
    }
    const rax_side *side;
    RAX_TRY(rax_need_side(s, c, &side, pass->error));
    RAX_TRY(expand_rows(s, c, side, pass));
    return put_repeats(s, side, pass);
}

void rax_numbers_release(void *state, rax_cache *cache) {
    rax_numbers_history *h = state;
    if (h->segment.arena != NULL) {
        rax_arena_destroy(h->segment.arena);
    }
    rax_block_release(&h->chunks, cache);
    rax_block_release(&h->skeleton, cache);
    if (h->skeleton_state != NULL) {
        rax_find_codec_decoder(RAX_CODEC_GRAMMAR)->release(h->skeleton_state, cache);
    }
    free(h);
}
