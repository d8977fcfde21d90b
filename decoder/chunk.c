#include "chunk.h"

#include "api.h"
#include "bytes.h"
#include "scan.h"

rax_pass rax_workspace_pass(rax_workspace *workspace, const rax_codec_decoder *codec,
                            const rax_chunk *chunk, uint8_t *text, rax_error *error) {
    /* A codec without state, between two segments of another, leaves that one's in place. */
    if (codec->release != NULL && codec != workspace->owner) {
        rax_workspace_release(workspace);
        workspace->owner = codec;
    }
    return (rax_pass){.chunk = chunk,
                      .text = text,
                      .cache = workspace->cache,
                      .state = codec->release != NULL ? &workspace->state : &workspace->no_state,
                      .strict = workspace->strict,
                      .error = error};
}

void rax_workspace_release(rax_workspace *workspace) {
    if (workspace->state != NULL) {
        workspace->owner->release(workspace->state, workspace->cache);
        workspace->state = NULL;
    }
}

rax_status rax_window_place(rax_block *window, rax_cache *cache, const rax_codec_decoder *codec,
                            const rax_chunk *chunk, uint8_t **text, rax_error *error) {
    const size_t history = codec->keeps_history ? chunk->text_offset : 0;
    RAX_TRY(rax_block_reserve(window, cache, history + chunk->text_size, error));
    *text = (uint8_t *)window->data + history;
    return RAX_OK;
}

static uint64_t file_offset_of(const rax_chunk *chunk, const uint8_t *at) {
    return chunk->file_offset + (uint64_t)(at - chunk->payload);
}

rax_status rax_find_line_counts(const rax_chunk *chunk, const uint8_t **counts, rax_error *error) {
    rax_cursor notes = {chunk->payload + chunk->payload_size, chunk->payload + chunk->body_size};
    *counts = NULL;
    for (uint64_t least_type = 0; notes.at < notes.end;) {
        const uint64_t offset = file_offset_of(chunk, notes.at);
        uint64_t type, size;
        if (!rax_take_varint(&notes, &type) || !rax_take_varint(&notes, &size) ||
            size > (uint64_t)(notes.end - notes.at)) {
            return rax_damaged(error, offset, "notes do not fill their space");
        }
        if (type < least_type) {
            return rax_damaged(error, offset, "note types do not increase");
        }
        if (type == RAX_NOTE_LINE_COUNTS) {
            if (size != sizeof(uint16_t) * ((chunk->text_size - 1) / RAX_LINE_BLOCK)) {
                return rax_damaged(error, offset, "line counts have the wrong size");
            }
            *counts = notes.at;
        }
        notes.at += size;
        least_type = type + 1;
    }
    return RAX_OK;
}

static rax_status check_newlines(const rax_chunk *chunk, const uint8_t *text, const uint8_t *counts,
                                 rax_error *error) {
    size_t total = 0, left = chunk->text_size;
    for (; counts != NULL && left > RAX_LINE_BLOCK; counts += sizeof(uint16_t)) {
        const size_t count = rax_count_newlines(text, RAX_LINE_BLOCK);
        if (count != rax_load16(counts)) {
            return rax_damaged(error, file_offset_of(chunk, counts), "line count is wrong");
        }
        total += count;
        text += RAX_LINE_BLOCK;
        left -= RAX_LINE_BLOCK;
    }
    if (total + rax_count_newlines(text, left) != chunk->newlines) {
        return rax_damaged(error, chunk->file_offset, "newline count is wrong");
    }
    return RAX_OK;
}

rax_status rax_decode_chunk(const rax_codec_decoder *codec, const rax_pass *pass) {
    const rax_chunk *chunk = pass->chunk;
    const uint8_t *counts;
    RAX_TRY(rax_find_line_counts(chunk, &counts, pass->error));
    RAX_TRY(codec->decode(pass));
    if (rax_hash(pass->text, chunk->text_size, 0) != chunk->content_hash) {
        return rax_damaged(pass->error, chunk->file_offset, "content hash does not match");
    }
    return check_newlines(chunk, pass->text, counts, pass->error);
}
