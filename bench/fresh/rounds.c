#include "rounds.h"

#include "verify.h"

#include <errno.h>
#include <rax/decode.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

typedef struct counted_storage {
    int fd;
    unsigned long long rounds, bytes;
} counted_storage;

static int fetch_ranges(void *context, rax_range *ranges, size_t count) {
    counted_storage *storage = context;
    storage->rounds++;
    for (rax_range *range = ranges; range < ranges + count; range++) {
        const ssize_t got = pread(storage->fd, range->dst, range->length, (off_t)range->offset);
        if (got < 0) {
            return errno;
        }
        range->got = (size_t)got;
        storage->bytes += range->got;
    }
    return 0;
}

/* Makes the reads from number `first` on, and notes them in `reads`. Returns the size of the text.
 */
static uint64_t open_and_read(const fresh_plan *plan, counted_storage *storage, size_t first,
                              fresh_read *reads) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.cache_size = plan->cache_size;
    rax_file *file;
    require_ok(rax_file_open_ranges(fetch_ranges, storage,
                                    (uint64_t)lseek(storage->fd, 0, SEEK_END), &options, &file));
    const uint64_t size = rax_file_size(file);
    uint8_t *buffer = allocate_warm(plan->reads * plan->length);
    rax_range *ranges = allocate_warm(plan->reads * sizeof *ranges);
    for (size_t i = 0; i < plan->reads; i++) {
        const size_t length = size < plan->length ? (size_t)size : plan->length;
        ranges[i] = (rax_range){draw_offset(plan, first + i, size), buffer + i * length, length, 0};
    }
    require_ok(rax_file_read_batch(file, ranges, plan->reads));
    for (size_t i = 0; i < plan->reads; i++) {
        reads[first + i] = (fresh_read){.offset = ranges[i].offset,
                                        .length = ranges[i].length,
                                        .digest = XXH3_64bits(ranges[i].dst, ranges[i].got)};
    }
    rax_file_close(file);
    free(ranges);
    free(buffer);
    return size;
}

void count_rounds(const fresh_plan *plan) {
    const int fd = open_to_read(plan->path);
    fresh_read *reads = allocate_warm(plan->opens * plan->reads * sizeof *reads);
    uint64_t size = 0;
    for (size_t trial = 0; trial < plan->opens; trial++) {
        counted_storage storage = {.fd = fd};
        size = open_and_read(plan, &storage, trial * plan->reads, reads);
        printf("{\"rounds\": %llu, \"bytes\": %llu}\n", storage.rounds, storage.bytes);
    }
    verify_reads(plan, size, reads, plan->opens * plan->reads);
    free(reads);
    close(fd);
}
