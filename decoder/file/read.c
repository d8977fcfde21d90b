/* Ranged reads. A warm one takes no lock: it follows a hint, pins the slot and calls the codec. */
#include "file.h"

#include "common/cpu.h"

#include <time.h>

/* A segment with more is slow to open again. */
#define TRIAL_CHUNKS_MAX 256U
#define MEMORY_WAITS 500U
#define MEMORY_WAIT_NANOSECONDS 200000

static rax_status load_segment(rax_file *file, const rax_place *place, const rax_slot_key *key,
                               rax_slot **slot, rax_error *error) {
    rax_cache *cache = file->settings.cache;
    rax_chunk_list list = {0};
    rax_segment_info info;
    rax_open_segment *opened;
    rax_status status = rax_survey_segment(&file->source, place, cache, &list, &info, error);
    if (status == RAX_OK) {
        status = rax_segment_open(rax_find_codec_decoder(info.codec), &list, &file->source,
                                  &file->fetch_locks, cache, &opened, error);
    }
    rax_chunk_list_release(&list, cache);
    RAX_TRY(status);
    const rax_slot_content content = {opened->segment.arena, opened, info.offset, info.size,
                                      opened->large && file->has_fd &&
                                          info.chunks <= TRIAL_CHUNKS_MAX};
    return rax_cache_insert(cache, key, &content, slot, error);
}

rax_status rax_file_pin(rax_file *file, const rax_place *place, rax_slot **slot, rax_error *error) {
    /* With the size in it, the version is never that of an index record. */
    const rax_slot_key key = {&file->slots, place->file_offset,
                              place->text_size << 32 | place->digest};
    *slot = rax_cache_find(file->settings.cache, &key);
    if (*slot == NULL) {
        return load_segment(file, place, &key, slot, error);
    }
    if ((*slot)->text_offset != place->text_offset) {
        rax_cache_unpin(file->settings.cache, *slot);
        return rax_damaged(error, place->file_offset, "text offset is wrong");
    }
    return RAX_OK;
}

RAX_INLINE bool pin_hint(rax_file *file, uint64_t stretch, uint64_t offset, rax_slot **slot) {
    *slot = atomic_load_explicit(&file->hints[stretch & file->hint_mask], memory_order_acquire);
    return rax_slot_try_pin(*slot, &file->slots, offset);
}

/* A segment that starts inside the offset's stretch leaves its hint in the next one. */
RAX_INLINE rax_status pin_offset(rax_file *file, uint64_t offset, rax_slot **slot,
                                 rax_error *error) {
    const unsigned log = atomic_load_explicit(&file->hint_log, memory_order_relaxed);
    uint64_t stretch = offset >> log;
    if (pin_hint(file, stretch, offset, slot) || pin_hint(file, stretch + 1, offset, slot)) {
        return RAX_OK;
    }
    rax_place place;
    RAX_TRY(rax_file_locate(file, RAX_BYTES, offset, &place, error));
    RAX_TRY(rax_file_pin(file, &place, slot, error));
    stretch += place.text_offset > stretch << log;
    atomic_store_explicit(&file->hints[stretch & file->hint_mask], *slot, memory_order_release);
    return RAX_OK;
}

/* Reads what one segment has of the range, and sets *length to that. */
RAX_INLINE rax_status read_piece(rax_file *file, uint64_t offset, uint8_t *dst, size_t *length,
                                 rax_error *error) {
    rax_slot *slot;
    RAX_TRY(pin_offset(file, offset, &slot, error));
    const rax_open_segment *opened = slot->content;
    const uint32_t start =
        (uint32_t)(offset - atomic_load_explicit(&slot->text_offset, memory_order_relaxed));
    *length = (size_t)rax_min(*length, opened->segment.text_size - start);
    const rax_status status =
        opened->codec->read(opened->reader, start, dst, (uint32_t)*length, error);
    if (RAX_UNLIKELY(status == RAX_ERROR_MEMORY_LIMIT)) {
        rax_cache_discard(file->settings.cache, slot);
    } else {
        rax_cache_unpin(file->settings.cache, slot);
    }
    return status;
}

bool rax_file_wait_for_memory(rax_file *file, unsigned *waits) {
    /* The first retry is free: a read that held the memory may have ended just now. */
    if ((rax_cache_empty(file->settings.cache) && *waits > 0) || *waits == MEMORY_WAITS) {
        return false;
    }
    ++*waits;
    nanosleep(&(struct timespec){.tv_nsec = MEMORY_WAIT_NANOSECONDS}, NULL);
    return true;
}

/* Tries the piece again in a fresh segment, then ever smaller ones. */
static rax_status read_with_less(rax_file *file, uint64_t offset, uint8_t *dst, size_t *length,
                                 rax_error *error) {
    for (unsigned waits = 0;;) {
        const rax_status status = read_piece(file, offset, dst, length, error);
        if (status != RAX_ERROR_MEMORY_LIMIT ||
            (*length == 1 && !rax_file_wait_for_memory(file, &waits))) {
            return status;
        }
        *length = (*length + 3) / 4;
    }
}

rax_status rax_file_read_range(rax_file *file, uint64_t offset, uint8_t *dst, size_t length,
                               rax_error *error) {
    for (size_t most = length; length > 0;) {
        size_t piece = (size_t)rax_min(length, most);
        rax_status status = read_piece(file, offset, dst, &piece, error);
        if (RAX_UNLIKELY(status == RAX_ERROR_MEMORY_LIMIT)) {
            status = read_with_less(file, offset, dst, &piece, error);
            most = (size_t)rax_max(piece, RAX_PAGE_SIZE);
        }
        RAX_TRY(status);
        offset += piece;
        dst += piece;
        length -= piece;
    }
    return RAX_OK;
}

rax_status rax_file_read(rax_file *file, uint64_t offset, void *dst, size_t length, size_t *got) {
    if (file == NULL || got == NULL || (dst == NULL && length > 0)) {
        return rax_null_argument();
    }
    const uint64_t size = atomic_load_explicit(&file->text_size, memory_order_acquire);
    length = offset < size ? (size_t)rax_min(length, size - offset) : 0;
    rax_error error;
    const size_t done =
        length >= RAX_IN_ORDER_READ_MIN ? rax_file_read_in_order(file, offset, dst, length) : 0;
    const rax_status status = length == done
                                  ? RAX_OK
                                  : rax_file_read_range(file, offset + done, (uint8_t *)dst + done,
                                                        length - done, &error);
    *got = status == RAX_OK ? length : 0;
    return rax_publish(status, &error);
}
