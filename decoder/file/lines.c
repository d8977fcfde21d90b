/* From a line to its offset and back: through the index, the chunk headers and the line counts. */
#include "file.h"

#include "base/bytes.h"
#include "base/newlines.h"
#include "container/chunk_decode.h"

/* The least text around a target whose newlines the file has counted: a block or a chunk. */
typedef struct line_block {
    uint64_t offset, size;
    uint64_t newlines_before, newlines;
    uint64_t file_offset; /* Of its chunk. */
} line_block;

static bool holds(const line_block *text, rax_unit unit, uint64_t target) {
    return unit == RAX_BYTES ? target - text->offset < text->size
                             : target - text->newlines_before < text->newlines;
}

static rax_status wrong_count(const line_block *text, rax_error *error) {
    return rax_damaged(error, text->file_offset, "line count is wrong");
}

static uint32_t chunk_with_newline(const rax_open_segment *opened, uint64_t newline) {
    uint32_t low = 0;
    for (uint32_t count = opened->segment.chunk_count; count > 1; count -= count / 2) {
        low += opened->newlines_before[low + count / 2] <= newline ? count / 2 : 0;
    }
    return low;
}

static rax_status narrow_by_notes(const rax_chunk *chunk, uint8_t *notes, rax_unit unit,
                                  uint64_t target, line_block *text, rax_error *error) {
    const uint8_t *counts;
    RAX_TRY(rax_chunk_copy(chunk, chunk->payload_size, chunk->body_size - chunk->payload_size,
                           notes, error));
    RAX_TRY(rax_find_line_counts(chunk, notes, &counts, error));
    for (; counts != NULL && text->size > RAX_LINE_BLOCK; counts += sizeof(uint16_t)) {
        line_block block = *text;
        block.size = RAX_LINE_BLOCK;
        block.newlines = rax_load16(counts);
        if (block.newlines > rax_min(text->newlines, RAX_LINE_BLOCK)) {
            return wrong_count(text, error);
        }
        if (holds(&block, unit, target)) {
            *text = block;
            break;
        }
        text->offset += block.size;
        text->size -= block.size;
        text->newlines_before += block.newlines;
        text->newlines -= block.newlines;
    }
    return RAX_OK;
}

static rax_status narrow_to_block(const rax_chunk *chunk, rax_cache *cache, rax_unit unit,
                                  uint64_t target, line_block *text, rax_error *error) {
    uint8_t usual[RAX_PAGE_SIZE];
    rax_block large = {0};
    const uint32_t size = chunk->body_size - chunk->payload_size;
    if (size > sizeof usual) {
        RAX_TRY(rax_block_reserve(&large, cache, size, error));
    }
    const rax_status status =
        narrow_by_notes(chunk, size > sizeof usual ? large.data : usual, unit, target, text, error);
    rax_block_release(&large, cache);
    return status;
}

static rax_status try_line_block(rax_file *file, rax_unit unit, uint64_t target, line_block *text,
                                 rax_error *error) {
    rax_place place;
    rax_slot *slot;
    RAX_TRY(rax_file_locate(file, unit, target, &place, error));
    RAX_TRY(rax_file_pin(file, &place, &slot, error));
    const rax_open_segment *opened = slot->content;
    const rax_segment *segment = &opened->segment;
    const rax_chunk *chunk =
        unit == RAX_BYTES
            ? rax_chunk_at(segment->chunks, segment->chunk_count,
                           (uint32_t)(target - place.text_offset))
            : &segment->chunks[chunk_with_newline(opened, target - place.newlines_before)];
    *text = (line_block){.offset = place.text_offset + chunk->text_offset,
                         .size = chunk->text_size,
                         .newlines_before =
                             place.newlines_before + opened->newlines_before[chunk->number],
                         .newlines = chunk->newlines,
                         .file_offset = chunk->file_offset};
    const rax_status status = holds(text, unit, target) ? narrow_to_block(chunk, segment->cache,
                                                                          unit, target, text, error)
                                                        : wrong_count(text, error);
    rax_cache_unpin(file->settings.cache, slot);
    return status;
}

static rax_status find_line_block(rax_file *file, rax_unit unit, uint64_t target, line_block *text,
                                  rax_error *error) {
    for (unsigned waits = 0;;) {
        const rax_status status = try_line_block(file, unit, target, text, error);
        if (status != RAX_ERROR_MEMORY_LIMIT || !rax_file_wait_for_memory(file, &waits)) {
            return status;
        }
    }
}

/* The offset after newline number `newline`. Reads to the end of its block, to check the count. */
static rax_status find_newline(rax_file *file, uint64_t newline, uint64_t *offset,
                               rax_error *error) {
    line_block text;
    RAX_TRY(find_line_block(file, RAX_NEWLINES, newline, &text, error));
    uint8_t block[RAX_LINE_BLOCK];
    while (text.size > 0) {
        const size_t size = (size_t)rax_min(text.size, sizeof block);
        RAX_TRY(rax_file_read_range(file, text.offset, block, size, error));
        const size_t count = rax_count_newlines(block, size);
        if (count > text.newlines || (size == text.size && count != text.newlines)) {
            break;
        }
        if (newline - text.newlines_before < count) {
            const uint8_t *at = block;
            for (uint64_t n = text.newlines_before; n <= newline; n++) {
                at = (const uint8_t *)rawmemchr(at, '\n') + 1;
            }
            *offset = text.offset + (uint64_t)(at - block);
            return RAX_OK;
        }
        text.offset += size;
        text.size -= size;
        text.newlines_before += count;
        text.newlines -= count;
    }
    return wrong_count(&text, error);
}

static rax_status count_before(rax_file *file, uint64_t offset, uint64_t *newlines,
                               rax_error *error) {
    line_block text;
    RAX_TRY(find_line_block(file, RAX_BYTES, offset, &text, error));
    uint8_t block[RAX_LINE_BLOCK];
    uint64_t count = 0;
    for (uint64_t at = text.offset; at < offset; at += sizeof block) {
        const size_t size = (size_t)rax_min(offset - at, sizeof block);
        RAX_TRY(rax_file_read_range(file, at, block, size, error));
        count += rax_count_newlines(block, size);
    }
    *newlines = text.newlines_before + count;
    return count <= text.newlines ? RAX_OK : wrong_count(&text, error);
}

rax_status rax_file_line_count(rax_file *file, uint64_t *count) {
    if (file == NULL || count == NULL) {
        return rax_null_argument();
    }
    const rax_extent extent = rax_file_extent(file);
    uint8_t last = '\n';
    rax_error error;
    const rax_status status =
        extent.text_size == 0 ? RAX_OK
                              : rax_file_read_range(file, extent.text_size - 1, &last, 1, &error);
    *count = extent.newlines + (last != '\n');
    return rax_publish(status, &error);
}

rax_status rax_file_line_offset(rax_file *file, uint64_t line, uint64_t *offset) {
    if (file == NULL || offset == NULL) {
        return rax_null_argument();
    }
    const rax_extent extent = rax_file_extent(file);
    if (line == 0 || line > extent.newlines) {
        *offset = line == 0 ? 0 : extent.text_size;
        return RAX_OK;
    }
    rax_error error;
    return rax_publish(find_newline(file, line - 1, offset, &error), &error);
}

rax_status rax_file_line_at(rax_file *file, uint64_t offset, uint64_t *line) {
    if (file == NULL || line == NULL) {
        return rax_null_argument();
    }
    const rax_extent extent = rax_file_extent(file);
    if (offset >= extent.text_size) {
        *line = extent.newlines;
        return RAX_OK;
    }
    rax_error error;
    return rax_publish(count_before(file, offset, line, &error), &error);
}
