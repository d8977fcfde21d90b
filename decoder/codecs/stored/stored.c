/* The codec `stored`: the payload is the text. */
#include "codecs/codec.h"

#include <string.h>

static rax_status check_size(const rax_chunk *chunk, rax_error *error) {
    if (chunk->payload_size != chunk->text_size) {
        return rax_damaged(error, chunk->file_offset, "stored payload is not the size of its text");
    }
    return RAX_OK;
}

static rax_status decode_stored(const rax_pass *pass) {
    RAX_TRY(check_size(pass->chunk, pass->error));
    memcpy(pass->text, pass->chunk->payload, pass->chunk->text_size);
    return RAX_OK;
}

static rax_status walk_stored(const rax_pass *pass, const rax_visitor *visitor, uint64_t offset) {
    const rax_chunk *chunk = pass->chunk;
    const rax_phrase phrase = {
        .offset = offset, .length = chunk->text_size, .kind = RAX_PHRASE_LITERAL};
    int result = 0;
    if (visitor->field != NULL) {
        result = visitor->field(visitor->context, "text", chunk->file_offset, chunk->text_size, 0);
    }
    if (result == 0 && visitor->share != NULL) {
        result = visitor->share(visitor->context, "stored text", UINT64_C(8) * chunk->text_size);
    }
    if (result == 0 && visitor->phrase != NULL) {
        result = visitor->phrase(visitor->context, &phrase);
    }
    return rax_callback_status(pass->error, result);
}

static rax_status open_stored(const rax_segment *segment, void **reader, rax_error *error) {
    RAX_TRY(rax_arena_alloc(segment->arena, sizeof *segment, reader, error));
    *(rax_segment *)*reader = *segment;
    return RAX_OK;
}

static rax_status read_stored(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                              rax_error *error) {
    const rax_segment *segment = reader;
    const rax_chunk *chunk = rax_chunk_at(segment->chunks, segment->chunk_count, offset);
    for (offset -= chunk->text_offset; length > 0; chunk++, offset = 0) {
        const uint32_t left = chunk->text_size - offset, size = length < left ? length : left;
        RAX_TRY(check_size(chunk, error));
        RAX_TRY(rax_chunk_copy(chunk, offset, size, dst, error));
        dst += size;
        length -= size;
    }
    return RAX_OK;
}

const rax_codec_decoder rax_stored_decoder = {
    .many_chunks = true,
    .decode = decode_stored,
    .walk = walk_stored,
    .open = open_stored,
    .read = read_stored,
};
