/* Times the calls of <rax/records.h> on a rax file of distinct, sorted keys. */
#include "util.h"

#include <rax/records.h>
#include <stdio.h>

enum { LOOKUPS = 2000, KEY_MAX = 256, ROUNDS = 3 };

typedef struct lookup {
    uint64_t record, size;
    uint8_t key[KEY_MAX];
} lookup;

static void require(rax_status status) {
    if (status != RAX_OK) {
        die("%s: %s", rax_strerror(status), rax_last_error().cause);
    }
}

static void read_key(rax_file *file, lookup *one) {
    require(rax_file_read_record(file, one->record, one->key, sizeof one->key, &one->size));
}

static void find_key(rax_file *file, lookup *one) {
    uint64_t record = 0;
    require(rax_file_find_record(file, one->key, (size_t)one->size, &record));
    if (record != one->record) {
        die("a key leads to another record");
    }
}

static double seconds_each(rax_file *file, lookup *lookups, void (*call)(rax_file *, lookup *)) {
    double best = 0;
    for (int round = 0; round < ROUNDS; round++) {
        const double start = now();
        for (size_t i = 0; i < LOOKUPS; i++) {
            call(file, &lookups[i]);
        }
        const double seconds = (now() - start) / LOOKUPS;
        best = round == 0 || seconds < best ? seconds : best;
    }
    return best;
}

int main(int argc, char **argv) {
    static lookup lookups[LOOKUPS];
    if (argc != 2) {
        die("usage: papers-lookups FILE.rax");
    }
    rax_file *file = NULL;
    uint64_t records = 0;
    require(rax_file_open(argv[1], NULL, &file));
    require(rax_file_line_count(file, &records));
    for (size_t i = 0; i < LOOKUPS && records != 0; i++) {
        lookups[i].record = (i * UINT64_C(0x9E3779B97F4A7C15) >> 16) % records;
    }
    const double read = seconds_each(file, lookups, read_key);
    printf("{\"read\": %.6g, \"find\": %.6g}\n", read, seconds_each(file, lookups, find_key));
    rax_file_close(file);
    return 0;
}
