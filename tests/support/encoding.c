#include "encoding.h"

#include "suite.h"

#include <errno.h>
#include <rax/walk.h>
#include <stdlib.h>
#include <string.h>

int collect_output(void *context, const void *data, size_t size) {
    collected *output = context;
    if (++output->calls == output->failing_call) {
        return ENOSPC;
    }
    if (output->data == NULL || size > output->capacity - output->size) {
        output->capacity = 2 * (output->size + size) + 1;
        uint8_t *grown = realloc(output->data, output->capacity);
        if (grown == NULL) {
            abort();
        }
        output->data = grown;
    }
    memcpy(output->data + output->size, data, size);
    output->size += size;
    return 0;
}

rax_encode_options options_for(rax_codec codec, uint64_t segment_size, uint32_t threads) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = codec;
    options.segment_size = segment_size;
    options.threads = threads;
    return options;
}

rax_status try_pushing(const rax_encode_options *options, const void *text, size_t size,
                       size_t step, collected *file) {
    rax_encoder *encoder = NULL;
    rax_status status = rax_encoder_create(options, collect_output, file, &encoder);
    for (size_t at = 0, length; status == RAX_OK && at < size; at += length) {
        length = step < size - at ? step : size - at;
        status = rax_encoder_write(encoder, (const uint8_t *)text + at, length);
    }
    if (encoder != NULL) {
        const rax_status finished = rax_encoder_finish(encoder);
        REQUIRE(status == RAX_OK || finished == status);
        status = finished;
    }
    rax_encoder_destroy(encoder);
    return status;
}

collected push_text(const rax_encode_options *options, const void *text, size_t size, size_t step) {
    collected file = {0};
    ASSERT_OK(try_pushing(options, text, size, step, &file));
    return file;
}

typedef struct comparison {
    const uint8_t *text;
    size_t size, seen;
    file_layout layout;
} comparison;

static int compare_chunk(void *context, const rax_chunk_info *chunk) {
    comparison *state = context;
    REQUIRE(chunk->size <= state->size - state->seen);
    REQUIRE(memcmp(chunk->text, state->text + state->seen, chunk->size) == 0);
    state->seen += chunk->size;
    if (state->layout.chunks < LAYOUT_KEPT) {
        state->layout.chunk_sizes[state->layout.chunks] = chunk->size;
    }
    state->layout.chunks++;
    return 0;
}

static int note_segment(void *context, const rax_segment_info *segment) {
    file_layout *layout = &((comparison *)context)->layout;
    if (layout->segments < LAYOUT_KEPT) {
        layout->codecs[layout->segments] = segment->codec;
        layout->segment_sizes[layout->segments] = segment->size;
    }
    layout->segments++;
    return 0;
}

file_layout assert_file_holds(const collected *file, const void *text, size_t size) {
    comparison state = {.text = text, .size = size};
    const rax_visitor visitor = {
        .size = sizeof visitor, .context = &state, .chunk = compare_chunk, .segment = note_segment};
    rax_decoder *decoder = NULL;
    ASSERT_OK(rax_decoder_create_walk(NULL, &visitor, &decoder));
    ASSERT_OK(rax_decoder_write(decoder, file->data, file->size));
    ASSERT_OK(rax_decoder_finish(decoder));
    rax_decoder_destroy(decoder);
    REQUIRE(state.seen == size);
    return state.layout;
}
