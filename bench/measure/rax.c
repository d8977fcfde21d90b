/* rax as a contender, through its public calls. */
#include "contender.h"

void require_ok(rax_status status) {
    if (status != RAX_OK) {
        die("rax: %s: %s", rax_strerror(status), rax_last_error().cause);
    }
}

static rax_encode_options encode_options(const contender *self, unsigned threads) {
    rax_encode_options options = self->options;
    options.level = (uint32_t)self->level;
    options.threads = threads;
    return options;
}

static size_t bound(const contender *self, size_t text_size) {
    rax_encode_options options = encode_options(self, 1);
    require_ok(rax_encode_options_check(&options));
    return rax_encode_bound(text_size, &options);
}

static size_t encode(const contender *self, bytes text, unsigned threads, bytes dst) {
    rax_encode_options options = encode_options(self, threads);
    size_t size;
    require_ok(rax_encode(text.data, text.size, &options, dst.data, dst.size, &size));
    return size;
}

static size_t file_size(const contender *self, bytes packed, size_t text_size) {
    (void)self, (void)text_size;
    return packed.size;
}

static void decode(const contender *self, bytes packed, unsigned threads, bytes dst) {
    (void)self;
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.threads = threads;
    size_t size;
    require_ok(rax_decode(packed.data, packed.size, &options, dst.data, dst.size, &size));
}

static void *open_reader(const contender *self, bytes packed, size_t text_size, rax_cache *cache) {
    (void)self, (void)text_size;
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.cache = cache;
    rax_file *file;
    require_ok(rax_file_open_memory(packed.data, packed.size, &options, &file));
    return file;
}

static void read_range(void *reader, size_t offset, uint8_t *dst, size_t length) {
    size_t got;
    require_ok(rax_file_read(reader, offset, dst, length, &got));
}

static void close_reader(void *reader) {
    rax_file_close(reader);
}

const contender_calls rax_calls = {bound,       encode,     file_size,   decode,
                                   open_reader, read_range, close_reader};
