#include "segment.h"

#include "decoder/codecs/codec.h"

#include <stdlib.h>
#include <string.h>

void segment_start(fuzzed_segment *self, forge *file, uint64_t codec) {
    segment_end(self);
    forge_segment(file, codec);
    self->codec = rax_find_codec_decoder(codec);
    FUZZ_CHECK(rax_cache_create(0, UINT64_C(256) << 20, &self->cache) == RAX_OK);
}

bool segment_continues(const fuzzed_segment *self) {
    return self->codec != NULL && (self->chunks == 0 || self->codec->many_chunks);
}

/* A codec may take for granted what the container checks. */
static bool container_accepts(const fuzzed_segment *self, const fuzzed_chunk *chunk) {
    return segment_continues(self) && chunk->text_size != 0 &&
           chunk->text_size <= FUZZ_SEGMENT_MAX - self->size &&
           chunk->summary.size <= (self->codec->has_summary ? RAX_CHUNK_SUMMARY_MAX : 0) &&
           chunk->payload.size <= RAX_CHUNK_BODY_FACTOR * chunk->text_size + RAX_CHUNK_BODY_EXTRA;
}

/* The payload and the text get buffers of their exact sizes. */
static bool decode(fuzzed_segment *self, const fuzzed_chunk *given) {
    uint8_t *grown = fuzz_copy(self->text, self->size, given->text_size);
    free(self->text);
    self->text = grown;
    uint8_t *body = fuzz_copy(given->payload.data, given->payload.size, RAX_PAYLOAD_SLACK);
    rax_chunk chunk = {.payload = body,
                       .payload_size = (uint32_t)given->payload.size,
                       .body_size = (uint32_t)given->payload.size,
                       .text_offset = self->size,
                       .text_size = given->text_size,
                       .number = self->chunks++,
                       .summary_size = (uint8_t)given->summary.size};
    if (given->summary.size != 0) {
        memcpy(chunk.summary, given->summary.data, given->summary.size);
    }
    rax_error error = {0};
    rax_span_workers span_workers = {0};
    rax_text_check check = {0};
    rax_pass pass = {.chunk = &chunk,
                     .text = self->text + self->size,
                     .cache = self->cache,
                     .state = &self->state,
                     .span_workers = &span_workers,
                     .check = &check,
                     .error = &error};
    FUZZ_CHECK(rax_text_check_start(&check, &chunk, pass.text, &error) == RAX_OK);
    rax_status status = self->codec->decode(&pass);
    rax_hasher_free(check.hasher);
    FUZZ_CHECK(status == RAX_OK || (error.status == status && error.cause != NULL));
    free(body);
    self->size += given->text_size;
    return status == RAX_OK;
}

static void append_line_counts(fuzz_bytes *notes, const uint8_t *text, size_t size) {
    size_t blocks = (size - 1) / RAX_LINE_BLOCK;
    fuzz_append_varint(notes, RAX_NOTE_LINE_COUNTS);
    fuzz_append_varint(notes, blocks * sizeof(uint16_t));
    for (; blocks > 0; blocks--, text += RAX_LINE_BLOCK) {
        size_t newlines = 0;
        for (size_t i = 0; i < RAX_LINE_BLOCK; i++) {
            newlines += text[i] == '\n';
        }
        fuzz_append_number(notes, newlines, sizeof(uint16_t));
    }
}

void segment_add(fuzzed_segment *self, forge *file, const fuzzed_chunk *chunk) {
    forged_chunk forged = {.text = "",
                           .payload = chunk->payload.data,
                           .payload_size = chunk->payload.size,
                           .summary = chunk->summary.data,
                           .summary_size = fuzz_min(chunk->summary.size, RAX_RECORD_HEADER_MAX)};
    fuzz_bytes notes = {0};
    if (container_accepts(self, chunk) && decode(self, chunk)) {
        forged.text = self->text + self->size - chunk->text_size;
        forged.text_size = chunk->text_size;
        if (chunk->counts_lines) {
            append_line_counts(&notes, forged.text, forged.text_size);
        }
    } else {
        /* A ranged reader still gets to try the payload. */
        segment_end(self);
        file->skew[FORGE_TEXT_SIZE] += chunk->text_size;
    }
    fuzz_append(&notes, chunk->notes.data, chunk->notes.size);
    forged.notes = notes.data;
    forged.notes_size = notes.size;
    file->flags |= chunk->flags;
    forge_chunk(file, &forged);
    free(notes.data);
}

void segment_end(fuzzed_segment *self) {
    if (self->state != NULL) {
        self->codec->release(self->state, self->cache);
    }
    if (self->cache != NULL) {
        rax_cache_destroy(self->cache);
    }
    free(self->text);
    *self = (fuzzed_segment){0};
}

fuzz_bytes take_forged(forge *file) {
    fuzz_bytes exact = {fuzz_copy(file->data, file->size, 0), file->size, file->size};
    free(file->data);
    return exact;
}
