/* The ranged reader, by range and by line, on forged files. The first byte says how to open one. */
#include "support/oracle.h"
#include "support/script.h"
#include "support/seeds.h"

#include <rax/walk.h>
#include <stdlib.h>
#include <string.h>

enum {
    BY_CALLBACK = 1,
    UNFINISHED = 2,
    NO_CACHE = 4,
    TINY_CACHE = 8,
    BY_RANGES = 16,
    READ_MAX = 1000
};

void fuzz_seeds(void) {
    seed_scripts(1);
}

static int read_short(void *context, uint64_t offset, void *dst, size_t length, size_t *got) {
    const fuzz_bytes *file = context;
    *got = offset < file->size ? fuzz_min(fuzz_min(length, READ_MAX), file->size - offset) : 0;
    if (*got != 0) {
        memcpy(dst, file->data + offset, *got);
    }
    return 0;
}

static int add_segment(void *end, const rax_segment_info *segment) {
    FUZZ_CHECK(segment->offset == *(uint64_t *)end);
    *(uint64_t *)end += segment->size;
    return 0;
}

static void check_index(rax_file *file, const verdict *known) {
    uint64_t end = 0;
    rax_visitor visitor = {.size = sizeof visitor, .context = &end, .segment = add_segment};
    bool walked = fuzz_succeeds(rax_file_walk_index(file, &visitor));
    FUZZ_CHECK(walked ? end == rax_file_size(file) : !known->decodes);
}

static rax_status open_as(uint64_t how, fuzz_bytes *bytes, rax_file **file) {
    rax_decode_options options = fuzz_options();
    options.flags = how & UNFINISHED ? RAX_DECODE_UNFINISHED : 0;
    options.cache_size = how & NO_CACHE ? 1 : how & TINY_CACHE ? FUZZ_TINY_CACHE : 0;
    if (how & BY_RANGES) {
        return rax_file_open_ranges(fuzz_read_ranges, bytes, bytes->size, &options, file);
    }
    return how & BY_CALLBACK
               ? rax_file_open_callback(read_short, bytes, bytes->size, &options, file)
               : rax_file_open_memory(bytes->data, bytes->size, &options, file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    uint64_t how = fuzz_take_number(&input, 1);
    fuzz_bytes bytes = script_run(input);
    verdict known = check_stream(&bytes);
    rax_file *file;
    if (fuzz_succeeds(open_as(how, &bytes, &file))) {
        check_reads(file, &known, how);
        check_index(file, &known);
        rax_file_close(file);
    } else {
        FUZZ_CHECK(!known.decodes);
    }
    free(known.text.data);
    free(bytes.data);
    return 0;
}
