#include "packed.h"

#include "reading.h"
#include "suite.h"
#include "texts.h"

#include <stdlib.h>
#include <string.h>

packed pack_text(const void *text, size_t size, rax_encode_options options) {
    options.size = sizeof options;
    const size_t bound = rax_encode_bound(size, &options);
    packed file = {malloc(bound), 0};
    ASSERT_OK(rax_encode(text, size, &options, file.data, bound, &file.size));
    return file;
}

packed pack_payload(rax_codec codec, const void *payload, size_t payload_size, const void *text,
                    size_t size) {
    const forged_chunk chunk = {
        .text = text, .text_size = size, .payload = payload, .payload_size = payload_size};
    packed file;
    file.data = forge_file(codec, &chunk, &file.size);
    return file;
}

rax_status walk_packed(packed file, rax_visitor visitor) {
    rax_decoder *decoder;
    visitor.size = sizeof visitor;
    ASSERT_OK(rax_decoder_create_walk(NULL, &visitor, &decoder));
    return feed_decoder(decoder, file.data, file.size, file.size);
}

rax_status read_packed(packed file, size_t offset, void *dst, size_t length) {
    rax_file *reader;
    size_t got = 0;
    ASSERT_OK(rax_file_open_memory(file.data, file.size, NULL, &reader));
    const rax_status status = rax_file_read(reader, offset, dst, length, &got);
    REQUIRE(status != RAX_OK || got == length);
    rax_file_close(reader);
    return status;
}

static int add_share(void *context, const char *name, uint64_t bits) {
    (void)name;
    *(uint64_t *)context += bits;
    return 0;
}

/* Each read goes to the end of `room`, so that a sanitizer sees a write beyond it. */
static void require_ranges(packed file, const uint8_t *text, size_t size, uint8_t *room) {
    rax_file *reader;
    uint64_t seed = size;
    ASSERT_OK(rax_file_open_memory(file.data, file.size, NULL, &reader));
    for (size_t i = 1; i <= 100; i++) {
        const size_t offset = random_below(&seed, (size * i + 99) / 100);
        const size_t most = size - offset, wanted = 1 + random_below(&seed, i % 4 ? 20 : 600);
        const size_t length = wanted < most && i < 100 ? wanted : most;
        size_t got;
        ASSERT_OK(rax_file_read(reader, offset, room + size - length, length, &got));
        REQUIRE(got == length && memcmp(room + size - length, text + offset, length) == 0);
    }
    rax_file_close(reader);
}

void require_packed_text(packed file, const void *text, size_t size) {
    uint8_t *room = malloc(size);
    size_t got;
    uint64_t bits = 0;
    ASSERT_OK(rax_decode(file.data, file.size, NULL, room, size, &got));
    REQUIRE(got == size && memcmp(room, text, size) == 0);
    ASSERT_OK(walk_packed(file, (rax_visitor){.context = &bits, .share = add_share}));
    REQUIRE(bits == 8 * file.size);
    require_ranges(file, text, size, room);
    free(room);
}

void require_damage(packed file, rax_status status, const char *words) {
    const rax_error error = rax_last_error();
    ck_assert_msg(status == RAX_ERROR_DAMAGED, "not damage: %s", words);
    ck_assert_msg(strstr(error.cause, words) != NULL, "'%s' lacks '%s'", error.cause, words);
    REQUIRE(error.offset < file.size);
}
