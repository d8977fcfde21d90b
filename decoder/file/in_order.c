/* Serving reads that follow each other from the front-to-back decoder.
 *
 * A ranged read has to spell out the source of every copy that it meets. The front-to-back decoder
 * finds it in its window, and is about twice as fast. But it has to decode the segment from its
 * start, and to keep that text or its skeleton. So it takes over only when a run of reads is long
 * enough to have paid for catching up, and the window fits well in the cache.
 *
 * The decoder lives in a slot of the cache, and can be evicted like a segment. A file has one, and
 * a thread that finds it busy reads by range. So does a read for which it fails: that read then
 * gives the error, if its own pages are to blame. */
#include "file.h"

#include "container/listed_chunks.h"

#include <string.h>

#define RUN_MIN ((uint64_t)2 << 20)
/* Bytes that may be decoded to catch up, for each byte of the run. */
#define CATCH_UP 4U
/* No record is here. */
#define SCAN_KEY UINT64_MAX
/* The decoder's other tables are counted as this share of its window. */
#define TABLES_SHARE 4U

typedef struct text_scan {
    rax_list_decoder decoder;
    uint64_t tables_charge;

    rax_place place; /* Of the segment in hand, or all 0. */
    const rax_codec_decoder *codec;
    rax_chunk_list list;
    uint32_t chunks_done;
    uint32_t window_start, window_end; /* The part of the segment's text that is at hand. */
} text_scan;

static void release_scan(void *context) {
    text_scan *s = context;
    rax_cache *cache = s->decoder.workspace.cache;
    rax_list_decoder_release(&s->decoder);
    rax_chunk_list_release(&s->list, cache);
    rax_cache_refund(cache, RAX_ACCOUNT_ARENA, s->tables_charge);
}

static rax_status make_scan(rax_cache *cache, const rax_slot_key *key, rax_slot **slot,
                            rax_error *error) {
    rax_slot_content made = {0};
    RAX_TRY(rax_arena_create(cache, &made.arena, error));
    const rax_status status = rax_arena_alloc(made.arena, sizeof(text_scan), &made.content, error);
    if (status != RAX_OK) {
        rax_arena_destroy(made.arena);
        return status;
    }
    text_scan *s = made.content;
    s->decoder.workspace.cache = cache;
    s->decoder.window.account = RAX_ACCOUNT_ARENA;
    rax_arena_on_destroy(made.arena, release_scan, s);
    return rax_cache_insert(cache, key, &made, slot, error);
}

static rax_status enter_segment(rax_file *file, text_scan *s, const rax_place *place,
                                rax_error *error) {
    rax_cache *cache = file->settings.cache;
    rax_segment_info info;
    rax_chunk_list_release(&s->list, cache);
    s->place = (rax_place){0};
    RAX_TRY(rax_survey_segment(&file->source, place, cache, &s->list, &info, error));
    s->codec = rax_find_codec_decoder(info.codec);
    if (!s->codec->keeps_history) {
        return rax_fail(error, RAX_ERROR_NOT_FOUND, RAX_NO_OFFSET, "ranged reads do as well here");
    }
    const uint64_t charge = rax_max(place->text_size / TABLES_SHARE, s->tables_charge);
    RAX_TRY(rax_cache_charge(cache, RAX_ACCOUNT_ARENA, charge - s->tables_charge, error));
    s->tables_charge = charge;
    if (s->codec->reads_earlier_text) {
        RAX_TRY(rax_block_reserve(&s->decoder.window, cache, (size_t)place->text_size, error));
    }
    s->place = *place;
    s->chunks_done = s->window_start = s->window_end = 0;
    return RAX_OK;
}

/* A live segment may have grown since, but what it had has not changed. */
static bool has_in_hand(const text_scan *s, const rax_place *place, uint64_t offset,
                        size_t length) {
    return s->place.file_offset == place->file_offset &&
           offset >= s->place.text_offset + s->window_start &&
           offset + length <= s->place.text_offset + s->place.text_size;
}

/* The range lies inside the segment. */
static rax_status read_from_scan(rax_file *file, text_scan *s, const rax_place *place,
                                 uint64_t offset, uint8_t *dst, size_t length, rax_error *error) {
    if (!has_in_hand(s, place, offset, length)) {
        RAX_TRY(enter_segment(file, s, place, error));
    }
    const size_t start = (size_t)(offset - place->text_offset), end = start + length;
    rax_record_reader reader;
    rax_reader_init(&reader, &file->source, place->stream_end);
    for (size_t at = start; at < end;) {
        if (at < s->window_end) {
            const size_t part = (size_t)rax_min(end, s->window_end) - at;
            memcpy(dst + (at - start),
                   (const uint8_t *)s->decoder.window.data + (at - s->window_start), part);
            at += part;
            continue;
        }
        const rax_chunk *chunk = (const rax_chunk *)s->list.block.data + s->chunks_done;
        uint8_t *text;
        bool bad_page;
        RAX_TRY(rax_decode_listed(&s->decoder, &reader, s->codec, *chunk, &text, &bad_page, error));
        s->chunks_done++;
        s->window_start = s->codec->reads_earlier_text ? 0 : s->window_end;
        s->window_end += chunk->text_size;
    }
    return RAX_OK;
}

/* The text before the offset has to be decoded first. The run so far must have paid for that, and
 * enough must be left to gain by it. A reader at the end of a live file has nothing left. */
static bool pays_to_enter(const rax_file *file, const rax_place *place, uint64_t offset) {
    const uint64_t memory = place->text_size + place->text_size / TABLES_SHARE;
    const uint64_t before = offset - place->text_offset;
    return place->file_offset != file->unscanned_segment &&
           memory <= rax_cache_capacity(file->settings.cache) / 3 * 2 &&
           before <= CATCH_UP * file->run_size && before <= place->text_size / 2;
}

/* Under the file's scan_lock: reads what one segment has of the range, and returns how much. */
static size_t scan_piece(rax_file *file, uint64_t offset, uint8_t *dst, size_t length) {
    rax_cache *cache = file->settings.cache;
    const rax_slot_key key = {&file->slots, SCAN_KEY, 0};
    rax_place place;
    rax_error error;
    if (rax_file_locate(file, RAX_BYTES, offset, &place, &error) != RAX_OK) {
        return 0;
    }
    length = (size_t)rax_min(length, place.text_offset + place.text_size - offset);
    rax_slot *slot = rax_cache_find(cache, &key);
    if ((slot == NULL || !has_in_hand(slot->content, &place, offset, length)) &&
        !pays_to_enter(file, &place, offset)) {
        if (slot != NULL) {
            rax_cache_discard(cache, slot);
        }
        return 0;
    }
    /* One that was evicted in the middle of this segment would be again. */
    if (slot == NULL && (place.file_offset == file->scanned_segment ||
                         make_scan(cache, &key, &slot, &error) != RAX_OK)) {
        file->unscanned_segment = place.file_offset;
        return 0;
    }
    file->scanned_segment = place.file_offset;
    const rax_status status =
        read_from_scan(file, slot->content, &place, offset, dst, length, &error);
    if (status != RAX_OK) {
        file->unscanned_segment = place.file_offset;
    }
    if (status != RAX_OK || offset + length == file->text_size) {
        file->scanned_segment = 0;
        rax_cache_discard(cache, slot);
    } else {
        rax_cache_unpin(cache, slot);
    }
    return status == RAX_OK ? length : 0;
}

size_t rax_file_read_in_order(rax_file *file, uint64_t offset, uint8_t *dst, size_t length) {
    if (pthread_mutex_trylock(&file->scan_lock) != 0) {
        return 0;
    }
    file->run_size = (offset == file->run_end ? file->run_size : 0) + length;
    file->run_end = offset + length;
    size_t done = 0;
    for (size_t piece = 1; piece > 0 && done < length && file->run_size >= RUN_MIN; done += piece) {
        piece = scan_piece(file, offset + done, dst + done, length - done);
    }
    pthread_mutex_unlock(&file->scan_lock);
    return done;
}
