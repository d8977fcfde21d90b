#include "text.h"

#include "decoder/codec.h"

#include <stdlib.h>
#include <string.h>

void segment_text_start(segment_text *self, uint64_t codec) {
    segment_text_end(self);
    self->codec = rax_find_codec_decoder(codec);
    FUZZ_CHECK(rax_cache_create(0, UINT64_C(256) << 20, &self->cache) == RAX_OK);
}

bool segment_text_continues(const segment_text *self) {
    return self->codec != NULL && (self->chunks == 0 || self->codec->many_chunks);
}

/* A codec may take for granted what the container checks. */
static bool container_accepts(const segment_text *self, uint32_t text_size, fuzz_input summary,
                              fuzz_input payload) {
    return text_size != 0 && text_size <= FUZZ_SEGMENT_MAX - self->size &&
           summary.size <= (self->codec->has_summary ? RAX_CHUNK_SUMMARY_MAX : 0) &&
           payload.size <= RAX_CHUNK_BODY_FACTOR * text_size + RAX_CHUNK_BODY_EXTRA;
}

/* The payload and the text get buffers of their exact sizes, for the sanitizer's sake. */
static bool decode(segment_text *self, uint32_t text_size, fuzz_input summary, fuzz_input payload) {
    uint8_t *grown = fuzz_copy(self->text, self->size, text_size);
    free(self->text);
    self->text = grown;
    uint8_t *body = fuzz_copy(payload.data, payload.size, RAX_PAYLOAD_SLACK);
    rax_chunk chunk = {.payload = body,
                       .payload_size = (uint32_t)payload.size,
                       .body_size = (uint32_t)payload.size,
                       .text_offset = self->size,
                       .text_size = text_size,
                       .number = self->chunks++,
                       .summary_size = (uint8_t)summary.size};
    if (summary.size != 0) {
        memcpy(chunk.summary, summary.data, summary.size);
    }
    rax_error error = {0};
    rax_pass pass = {.chunk = &chunk,
                     .text = self->text + self->size,
                     .cache = self->cache,
                     .state = &self->state,
                     .error = &error};
    rax_status status = self->codec->decode(&pass);
    FUZZ_CHECK(status == RAX_OK || (error.status == status && error.cause != NULL));
    free(body);
    self->size += text_size;
    return status == RAX_OK;
}

const uint8_t *segment_text_decode(segment_text *self, uint32_t text_size, fuzz_input summary,
                                   fuzz_input payload) {
    if (segment_text_continues(self) && container_accepts(self, text_size, summary, payload) &&
        decode(self, text_size, summary, payload)) {
        return self->text + self->size - text_size;
    }
    segment_text_end(self);
    return NULL;
}

void segment_text_end(segment_text *self) {
    if (self->state != NULL) {
        self->codec->release(self->state, self->cache);
    }
    if (self->cache != NULL) {
        rax_cache_destroy(self->cache);
    }
    free(self->text);
    *self = (segment_text){0};
}
