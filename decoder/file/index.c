/* Finding the segment that holds a byte or a line.
 *
 * A stream is only ever appended to, so its index cannot be a tree that is updated in place. Each
 * index record instead lists all the segments before it, as an odometer shows a count: the latest
 * ones singly (level 0), and earlier ones in runs of 16 (level 1), 256 (level 2) and so on. An
 * entry gives the text size and the newlines of what it covers. That of a segment points to the
 * segment record. That of a run points to the index record that was written when the run was
 * complete, and whose own list therefore ends with the parts of the run.
 *
 * With 35 segments:
 *
 *     last record:           [0-15] [16-31] 32 33 34
 *                               |      |
 *     record after 31:          |      +--> [0-15] 16 17 ... 31
 *     record after 15:          +--> 0 1 ... 15
 *
 * To find a byte of segment 20, add up the last record's sizes until they pass it, which happens in
 * [16-31]. Read the record that this points to, and do the same among its last 16 entries. The
 * level falls with each step, so a look-up reads at most one record for each factor of 16 segments.
 *
 * Levels are not stored. An entry with n segments after its first one is of level floor(log16(n)),
 * or of level 0 if n is 0. A run of level k is the last 15k + 1 entries of its record: 15 of each
 * lower level, and one more segment.
 *
 * The record that a run points to is trusted only if its check is the run's digest, its count of
 * segments ends where the run does, and its entries add up to the run's sizes. So the entries that
 * are searched always cover the target, and `choose` needs no bound.
 *
 * The last stream's list is in memory. Of each earlier stream only the totals are, as one entry
 * that points to its last index record. Records that were read stay in the cache. */
#include "file.h"

#include <string.h>

/* The entry that covers the target, and what comes before it in the file. */
typedef struct descent {
    rax_unit unit;
    uint64_t target;
    rax_index_entry entry;
    unsigned level;
    uint64_t next_position; /* Of the next segment in the list, or else of its index record. */
    uint64_t text_before, newlines_before;
    uint64_t segments_before; /* In its stream. */
} descent;

/* An index record's list, as the cache keeps it. */
typedef struct index_node {
    uint64_t segments;
    uint32_t count;
    rax_index_entry entries[];
} index_node;

static uint64_t segments_in(unsigned level) {
    return UINT64_C(1) << (4 * level);
}

/* Moves to the entry that covers the target. The entries add up to the one `at` had, and end with
 * segment number `segments`. */
static void choose(descent *at, const rax_index_entry *entries, uint64_t segments,
                   uint64_t index_position) {
    for (;; entries++) {
        const uint64_t later = segments - 1 - at->segments_before;
        at->level = (unsigned)(63 - __builtin_clzll(later | 1)) / 4;
        if (at->unit == RAX_BYTES ? at->target - at->text_before < entries->text_size
                                  : at->target - at->newlines_before < entries->newlines) {
            at->entry = *entries;
            at->next_position = later > 0 && at->level == 0 ? entries[1].position : index_position;
            return;
        }
        at->text_before += entries->text_size;
        at->newlines_before += entries->newlines;
        at->segments_before += segments_in(at->level);
    }
}

static rax_status wrong_run(rax_error *error, uint64_t offset) {
    return rax_damaged(error, offset, "index record does not match the run that points to it");
}

static rax_status load_node(rax_file *file, const rax_stream *stream, const rax_slot_key *key,
                            rax_slot **slot, rax_error *error) {
    rax_record_reader reader;
    rax_record index;
    rax_record_order order;
    rax_reader_init(&reader, &file->source, stream->end);
    RAX_TRY(rax_reader_expect(&reader, key->file_offset, stream->origin, RAX_KIND_INDEX, &index,
                              error));
    if (index.check != key->version) {
        return wrong_run(error, index.offset);
    }
    RAX_TRY(rax_reader_resume(&reader, stream->origin, &index, &order, error));
    const size_t size = order.list.count * sizeof(rax_index_entry);
    rax_slot_content made = {0};
    RAX_TRY(rax_arena_create(file->settings.cache, &made.arena, error));
    const rax_status status =
        rax_arena_alloc(made.arena, sizeof(index_node) + size, &made.content, error);
    if (status != RAX_OK) {
        rax_arena_destroy(made.arena);
        return status;
    }
    index_node *node = made.content;
    node->segments = order.list.segments;
    node->count = order.list.count;
    memcpy(node->entries, order.list.entries, size);
    return rax_cache_insert(file->settings.cache, key, &made, slot, error);
}

static bool adds_up(const index_node *node, uint32_t first, const rax_index_entry *run) {
    uint64_t text_size = 0, newlines = 0;
    for (uint32_t i = first; i < node->count; i++) {
        text_size += node->entries[i].text_size;
        newlines += node->entries[i].newlines;
    }
    return text_size == run->text_size && newlines == run->newlines;
}

/* Goes into the index record that at->entry points to: a run, or else the `whole` stream. */
static rax_status descend(rax_file *file, const rax_stream *stream, bool whole, descent *at,
                          rax_error *error) {
    const rax_slot_key key = {&file->slots, stream->origin.offset + at->entry.position,
                              at->entry.digest};
    rax_slot *slot = rax_cache_find(file->settings.cache, &key);
    if (slot == NULL) {
        RAX_TRY(load_node(file, stream, &key, &slot, error));
    }
    const index_node *node = slot->content;
    /* A run ends its record's list, with 15 entries of each lower level and one more segment. */
    const uint32_t first = whole ? 0 : node->count - ((RAX_INDEX_FANOUT - 1) * at->level + 1);
    const bool sound = node->segments == (whole ? stream->segments
                                                : at->segments_before + segments_in(at->level)) &&
                       adds_up(node, first, &at->entry);
    if (sound) {
        choose(at, node->entries + first, node->segments, at->entry.position);
    }
    rax_cache_unpin(file->settings.cache, slot);
    return sound ? RAX_OK : wrong_run(error, key.file_offset);
}

/* The last stream that starts at or before the target: empty ones are passed over. */
static size_t stream_with(const rax_file *file, rax_unit unit, uint64_t target) {
    const rax_stream *streams = file->streams.data;
    size_t low = 0;
    for (size_t count = file->stream_count; count > 1; count -= count / 2) {
        const rax_stream *middle = &streams[low + count / 2];
        if ((unit == RAX_BYTES ? middle->text_offset : middle->newlines_before) <= target) {
            low += count / 2;
        }
    }
    return low;
}

rax_status rax_file_locate(rax_file *file, rax_unit unit, uint64_t target, rax_place *place,
                           rax_error *error) {
    pthread_mutex_lock(&file->lock);
    const size_t number = stream_with(file, unit, target);
    const bool last = number == file->stream_count - 1;
    const rax_stream stream = ((const rax_stream *)file->streams.data)[number];
    descent at = {.unit = unit,
                  .target = target,
                  .entry = stream.whole,
                  .text_before = stream.text_offset,
                  .newlines_before = stream.newlines_before};
    if (last) {
        choose(&at, file->end.list.entries, stream.segments, file->end.index_position);
    }
    pthread_mutex_unlock(&file->lock);
    if (!last) {
        RAX_TRY(descend(file, &stream, true, &at, error));
    }
    while (at.level > 0) {
        RAX_TRY(descend(file, &stream, false, &at, error));
    }
    *place = (rax_place){.origin = stream.origin,
                         .stream_end = stream.end,
                         .stream_text_offset = stream.text_offset,
                         .file_offset = stream.origin.offset + at.entry.position,
                         .next_offset = at.next_position > at.entry.position
                                            ? stream.origin.offset + at.next_position
                                            : 0,
                         .text_offset = at.text_before,
                         .text_size = at.entry.text_size,
                         .newlines_before = at.newlines_before,
                         .newlines = at.entry.newlines,
                         .digest = at.entry.digest};
    if (place->text_size > RAX_SEGMENT_TEXT_MAX) {
        return rax_damaged(error, place->file_offset, "segment has too much text");
    }
    return RAX_OK;
}
