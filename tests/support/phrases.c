#include "phrases.h"

#include "forge.h"
#include "suite.h"
#include "texts.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

span encode_span(span text, rax_codec codec, uint32_t sample, uint64_t segment_size,
                 uint32_t flags) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = codec;
    options.sample = sample;
    options.segment_size = segment_size;
    options.flags = flags;
    size_t size = rax_encode_bound(text.size, &options);
    uint8_t *file = malloc(size);
    ASSERT_OK(rax_encode(text.data, text.size, &options, file, size, &size));
    return (span){file, size};
}

void walk_span(span file, const rax_visitor *visitor) {
    rax_decoder *decoder = NULL;
    ASSERT_OK(rax_decoder_create_walk(NULL, visitor, &decoder));
    ASSERT_OK(rax_decoder_write(decoder, file.data, file.size));
    ASSERT_OK(rax_decoder_finish(decoder));
    rax_decoder_destroy(decoder);
}

typedef struct growing_list {
    phrase_list list;
    uint64_t covered, bits;
} growing_list;

static int add_share(void *context, const char *name, uint64_t bits) {
    (void)name;
    ((growing_list *)context)->bits += bits;
    return 0;
}

static int add_phrase(void *context, const rax_phrase *phrase) {
    growing_list *l = context;
    REQUIRE(phrase->offset == l->covered && phrase->length > 0 && phrase->attribute_count <= 2);
    l->covered += phrase->length;
    listed_phrase *listed = &l->list.phrases[l->list.count++];
    *listed = (listed_phrase){phrase->offset, phrase->length, {0, 0}};
    for (size_t i = 0; i < phrase->attribute_count; i++) {
        listed->values[i] = phrase->attributes[i].value;
        if (l->list.count == 1) {
            const size_t used = strlen(l->list.names);
            snprintf(l->list.names + used, sizeof l->list.names - used, "%s ",
                     phrase->attributes[i].name);
        }
    }
    return 0;
}

phrase_list list_phrases(span file, size_t text_size) {
    growing_list l = {.list.phrases = malloc((text_size + 1) * sizeof(listed_phrase))};
    const rax_visitor visitor = {sizeof visitor, &l, .share = add_share, .phrase = add_phrase};
    walk_span(file, &visitor);
    REQUIRE(l.covered == text_size && l.bits == 8 * file.size);
    return l.list;
}

/* The buffer is exact, so that a sanitizer sees a store beyond it. */
static void require_range(rax_file *reader, span text, size_t offset, size_t length) {
    uint8_t *range = malloc(length);
    size_t got = 0;
    ASSERT_OK(rax_file_read(reader, offset, range, length, &got));
    REQUIRE(got == length && memcmp(range, text.data + offset, length) == 0);
    free(range);
}

static bool decodes(span file, span text) {
    uint8_t *decoded = malloc(text.size);
    size_t size = 0;
    const rax_status status = rax_decode(file.data, file.size, NULL, decoded, text.size, &size);
    REQUIRE(status == RAX_OK || status == RAX_ERROR_DAMAGED);
    REQUIRE(status != RAX_OK || (size == text.size && memcmp(decoded, text.data, size) == 0));
    free(decoded);
    return status == RAX_OK;
}

void require_text(span file, span text, size_t reads) {
    if (!decodes(file, text)) {
        ck_abort_msg("%s", rax_last_error().cause);
    }
    rax_file *reader = NULL;
    ASSERT_OK(rax_file_open_memory(file.data, file.size, NULL, &reader));
    uint64_t seed = text.size;
    for (size_t i = 0; i < reads; i++) {
        const size_t offset = random_below(&seed, text.size);
        const size_t length = 1 + random_below(&seed, (size_t)1 << random_below(&seed, 13));
        require_range(reader, text, offset,
                      length < text.size - offset ? length : text.size - offset);
    }
    require_range(reader, text, 0, text.size);
    rax_file_close(reader);
}

static span forge_span(rax_codec codec, span text, span payload) {
    const forged_chunk chunk = {.text = text.data,
                                .text_size = text.size,
                                .payload = payload.data,
                                .payload_size = payload.size};
    span file;
    file.data = forge_file(codec, &chunk, &file.size);
    return file;
}

static size_t refused_reads(span file, size_t text_size) {
    rax_file *reader = NULL;
    ASSERT_OK(rax_file_open_memory(file.data, file.size, NULL, &reader));
    size_t refused = 0;
    /* From the back, so that the longest chains meet an empty cache. */
    for (size_t back = 1; back <= text_size; back += 1 + text_size / 100) {
        uint8_t byte = 0;
        size_t got = 0;
        const rax_status status = rax_file_read(reader, text_size - back, &byte, 1, &got);
        REQUIRE(status == RAX_OK || status == RAX_ERROR_DAMAGED);
        refused += status != RAX_OK;
    }
    rax_file_close(reader);
    return refused;
}

void require_acceptance(rax_codec codec, span text, span payload) {
    const span file = forge_span(codec, text, payload);
    require_text(file, text, 50);
    free(list_phrases(file, text.size).phrases);
    free((void *)file.data);
}

size_t require_example(rax_codec codec, uint32_t sample, span text, span payload) {
    const span encoded = encode_span(text, codec, sample, 0, 0);
    REQUIRE(memmem(encoded.data, encoded.size, payload.data, payload.size) != NULL);
    free((void *)encoded.data);
    require_acceptance(codec, text, payload);

    size_t accepted = 0;
    uint8_t *flipped = malloc(payload.size);
    for (size_t bit = 0; bit < 8 * payload.size; bit++) {
        memcpy(flipped, payload.data, payload.size);
        flipped[bit / 8] ^= 1U << bit % 8;
        const span file = forge_span(codec, text, (span){flipped, payload.size});
        const size_t refused = refused_reads(file, text.size);
        if (decodes(file, text)) {
            REQUIRE(refused == 0);
            require_text(file, text, 50);
            accepted++;
        }
        free((void *)file.data);
    }
    free(flipped);
    return accepted;
}

size_t require_refusal(rax_codec codec, span text, span payload, const char *cause) {
    const span file = forge_span(codec, text, payload);
    ck_assert_msg(!decodes(file, text), "accepted: %s", cause);
    ck_assert_str_eq(rax_last_error().cause, cause);
    ck_assert_uint_lt(rax_last_error().offset, file.size);
    const size_t refused = refused_reads(file, text.size);
    free((void *)file.data);
    return refused;
}

typedef struct counted_file {
    span file;
    size_t fetched;
} counted_file;

static int fetch(void *context, uint64_t offset, void *dst, size_t length, size_t *got) {
    counted_file *counted = context;
    const size_t left = counted->file.size - offset;
    *got = length < left ? length : left;
    memcpy(dst, counted->file.data + offset, *got);
    counted->fetched += *got;
    return 0;
}

size_t bytes_fetched(span file, uint64_t offset, size_t length) {
    counted_file counted = {file, 0};
    rax_file *reader = NULL;
    uint8_t *range = malloc(length);
    ASSERT_OK(rax_file_open_callback(fetch, &counted, file.size, NULL, &reader));
    ASSERT_OK(rax_file_read(reader, offset, range, length, &length));
    rax_file_close(reader);
    free(range);
    return counted.fetched;
}
