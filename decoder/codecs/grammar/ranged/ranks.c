#include "ranks.h"

/* The text that is kept is at most this share of the segment's, and at most so many frames. */
#define TEXT_SHARE 32U
#define TEXT_FRAMES_MAX 500U

rax_status rax_make_rank_tables(rax_grammar_reader *r, rax_error *error) {
    rax_arena *arena = r->segment->arena;
    const uint32_t frames =
        rax_min32(r->segment->text_size / TEXT_SHARE / RAX_PAGE_SIZE + 1, TEXT_FRAMES_MAX);
    r->text_room = frames * RAX_PAGE_SIZE;
    RAX_TRY(rax_frame_table_create(arena, frames, &r->text_frames, error));
    return rax_frame_table_create(arena, r->rank_room / RAX_RANKS_PER_FRAME + 1, &r->rank_frames,
                                  error);
}

/* Gives the entry a frame of zeros, unless another thread does. */
static rax_status add_frame(rax_arena *arena, rax_frame_entry *entry, rax_error *error) {
    uint8_t *frame;
    RAX_TRY(rax_arena_take_frames(arena, &frame, 1, error));
    memset(frame, 0, RAX_PAGE_SIZE);
    if (!rax_frame_publish(entry, frame, RAX_LIFETIME_LONG)) {
        rax_arena_return_frames(arena, &frame, 1);
    }
    return RAX_OK;
}

rax_status rax_unpack_rank(rax_reading *reading, uint32_t rank, uint32_t *symbol) {
    rax_grammar_reader *r = reading->reader;
    const rax_groups known = {.count = r->known_groups, .list = r->groups};
    const rax_group *group = rax_group_of_rank(&known, rank);
    rax_reader_chunk *c = &r->chunks[group->chunk];
    if (!c->has_groups) {
        /* Most chunks have no more groups than this, so that the members come with the descriptors.
         */
        rax_fetch_guess(&reading->fetch, c->chunk, 0, rax_min32(c->layout.rules, 4 * RAX_PAGE_SIZE),
                        RAX_LIFETIME_SHORT);
        RAX_TRY(rax_load_groups(reading, c));
    }
    /* The run of ranks around this one that lies in one group and one frame. */
    const uint32_t group_end = group->first_rank + (1U << group->log);
    const uint32_t aligned = rank / RAX_MEMBERS_AT_ONCE * RAX_MEMBERS_AT_ONCE;
    const uint32_t first = rax_max32(aligned, group->first_rank);
    const uint32_t end = rax_min32(aligned + RAX_MEMBERS_AT_ONCE, group_end);
    uint32_t symbols[RAX_MEMBERS_AT_ONCE];
    const rax_status status = rax_group_some_members(group, c->chunk, group_end - end, end - first,
                                                     symbols, reading->error);
    if (status == RAX_PAGE_MISSING) {
        rax_fetch_guess(&reading->fetch, c->chunk, group->members, rax_group_size(group),
                        RAX_LIFETIME_SHORT);
    }
    RAX_TRY(status);
    *symbol = symbols[end - 1 - rank];
    if (rax_rank_entry(r, first) == NULL) {
        RAX_TRY(add_frame(r->segment->arena, &r->rank_frames[first / RAX_RANKS_PER_FRAME],
                          reading->error));
    }
    atomic_uint *entries = rax_rank_entry(r, first);
    for (uint32_t i = 0; i < end - first; i++) {
        if (atomic_load_explicit(&entries[i], memory_order_relaxed) == 0) {
            atomic_store_explicit(&entries[i], symbols[end - first - 1 - i] + 1,
                                  memory_order_relaxed);
        }
    }
    atomic_store_explicit(&entries[rank - first], *symbol + 1, memory_order_relaxed);
    return RAX_OK;
}

/* Under the lock: finds room for a text inside one frame. An offset is never used twice, so an
 * entry cannot come to point at another text. */
static uint8_t *place_text(rax_grammar_reader *r, uint32_t length) {
    const uint32_t used = r->text_size % RAX_PAGE_SIZE;
    if (used != 0) {
        uint8_t *frame = rax_frame_use(&r->text_frames[r->text_size >> RAX_PAGE_LOG]);
        if (frame != NULL && used + length <= RAX_PAGE_SIZE) {
            return frame + used;
        }
        r->text_size += RAX_PAGE_SIZE - used;
    }
    rax_frame_entry *entry = &r->text_frames[r->text_size >> RAX_PAGE_LOG];
    rax_error ignored;
    return r->text_size < r->text_room && add_frame(r->segment->arena, entry, &ignored) == RAX_OK
               ? rax_frame_use(entry)
               : NULL;
}

void rax_keep_ranks(rax_grammar_reader *r, const rax_spelt_rank *ranks, uint32_t count,
                    const uint8_t *window) {
    if (count == 0 || !rax_arena_try_lock(r->segment->arena)) {
        return;
    }
    for (const rax_spelt_rank *spelt = ranks; spelt < ranks + count; spelt++) {
        atomic_uint *entry = rax_rank_entry(r, spelt->rank);
        if (atomic_load_explicit(entry, memory_order_relaxed) >= RAX_RANK_HAS_TEXT) {
            continue;
        }
        uint8_t *text = place_text(r, spelt->length);
        if (text == NULL) {
            break;
        }
        memcpy(text, window + spelt->at, spelt->length);
        atomic_store_explicit(
            entry, RAX_RANK_HAS_TEXT | r->text_size << RAX_RANK_TEXT_SHIFT | spelt->length,
            memory_order_release);
        r->text_size += spelt->length;
    }
    rax_arena_unlock(r->segment->arena);
}
