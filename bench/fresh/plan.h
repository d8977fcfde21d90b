/* One measurement, as the command line describes it, and the reads that it is made of. */
#ifndef RAX_BENCH_FRESH_PLAN_H
#define RAX_BENCH_FRESH_PLAN_H

#include "util.h"

typedef enum read_pattern { AT_RANDOM, IN_ORDER, BY_LINE } read_pattern;

typedef struct fresh_plan {
    const char *path, *plain_path;
    read_pattern pattern;
    size_t reads, length;
    size_t cache_size; /* 0 for the default. */
    size_t threads;
    size_t opens; /* To count round trips; 0 to take the time. */
    uint64_t seed;
    bool bgzip, cold;
} fresh_plan;

/* One read, and a hash of what it gave. */
typedef struct fresh_read {
    uint64_t line; /* Only with BY_LINE. */
    uint64_t offset, length, digest;
} fresh_read;

/* The random number of read `index`, below `limit`. It is the same for every format. */
uint64_t draw(const fresh_plan *plan, uint64_t index, uint64_t limit);
/* Where read `index` starts, in a text of `size` bytes. */
uint64_t draw_offset(const fresh_plan *plan, uint64_t index, uint64_t size);

fresh_plan parse_plan(int argc, char **argv);

#endif
