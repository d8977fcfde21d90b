#include "reading.h"

#include "suite.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int keep_bytes(void *buffer, const void *data, size_t size) {
    forge_bytes(buffer, data, size);
    return 0;
}

rax_status feed_decoder(rax_decoder *decoder, const void *data, size_t size, size_t step) {
    rax_status status = RAX_OK;
    for (size_t at = 0; at < size && status == RAX_OK; at += step) {
        status = rax_decoder_write(decoder, (const uint8_t *)data + at,
                                   size - at < step ? size - at : step);
    }
    if (status == RAX_OK) {
        status = rax_decoder_finish(decoder);
    }
    rax_decoder_destroy(decoder);
    return status;
}

static int keep_chunk(void *buffer, const rax_chunk_info *chunk) {
    return keep_bytes(buffer, chunk->text, chunk->size);
}

static rax_status read_pushed(reading way, const void *data, size_t size,
                              const rax_decode_options *options, forge *text) {
    const rax_visitor visitor = {sizeof visitor, text, .chunk = keep_chunk};
    rax_decoder *decoder;
    ASSERT_OK(way == READ_WALK ? rax_decoder_create_walk(options, &visitor, &decoder)
                               : rax_decoder_create(options, keep_bytes, text, &decoder));
    return feed_decoder(decoder, data, size, way == READ_PUSH_BYTEWISE ? 1 : size);
}

static rax_status read_at_once(const void *data, size_t size, const rax_decode_options *options,
                               size_t capacity, forge *text) {
    uint8_t *buffer = malloc(capacity + (capacity == 0));
    size_t got;
    const rax_status status = rax_decode(data, size, options, buffer, capacity, &got);
    forge_bytes(text, buffer, got);
    free(buffer);
    return status;
}

static rax_status read_ranges(rax_file *file, forge *text) {
    uint8_t piece[1000];
    for (size_t got = 1; got > 0;) {
        const rax_status status = rax_file_read(file, text->size, piece, sizeof piece, &got);
        if (status != RAX_OK) {
            return status;
        }
        forge_bytes(text, piece, got);
    }
    return RAX_OK;
}

rax_status read_all(reading way, const void *data, size_t size, uint32_t flags, size_t capacity,
                    forge *text) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.flags = flags;
    options.threads = way == READ_AT_ONCE_THREADED || way == READ_FILE_DECODE_THREADED ? 3 : 1;
    text->size = 0;
    if (way < READ_AT_ONCE) {
        return read_pushed(way, data, size, &options, text);
    }
    if (way < READ_FILE_DECODE) {
        return read_at_once(data, size, &options, capacity, text);
    }
    rax_file *file;
    rax_status status = rax_file_open_memory(data, size, &options, &file);
    if (status == RAX_OK) {
        status = way == READ_RANGED ? read_ranges(file, text)
                                    : rax_file_decode(file, 0, UINT64_MAX, keep_bytes, text);
    }
    rax_file_close(file);
    return status;
}

void require_bytes(const void *got, size_t got_size, const void *expected, size_t size) {
    if (got_size != size) {
        ck_abort_msg("%zu bytes of text, not %zu", got_size, size);
    }
    REQUIRE(size == 0 || memcmp(got, expected, size) == 0);
}

void require_kept(const forge *text, const void *expected, size_t size) {
    require_bytes(text->data, text->size, expected, size);
}

void rewrite_file(int fd, const void *data, size_t size) {
    REQUIRE(size == 0 || pwrite(fd, data, size, 0) == (ssize_t)size);
    REQUIRE(ftruncate(fd, (off_t)size) == 0);
}

int temporary_file(const void *data, size_t size) {
    const int fd = memfd_create("rax-test", 0);
    REQUIRE(fd >= 0);
    rewrite_file(fd, data, size);
    return fd;
}

void forge_text(forge *file, const uint8_t *text, size_t size, size_t chunk_size, size_t chunks) {
    for (size_t at = 0; at < size; at += chunk_size) {
        if (at / chunk_size % chunks == 0) {
            forge_segment(file, RAX_CODEC_STORED);
        }
        forge_stored(file, text + at, size - at < chunk_size ? size - at : chunk_size);
    }
}
