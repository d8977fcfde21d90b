/* The size of a text, then a Range field. */
#include "parse/range.h"
#include "support/fuzz.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check_set(const range_set *set, uint64_t size) {
    char field[RANGES_MAX * 42 + 8] = "bytes=";
    uint64_t left = size;
    FUZZ_CHECK(set->count > 0 && set->count <= RANGES_MAX);
    for (size_t i = 0; i < set->count; i++) {
        const byte_range *range = &set->ranges[i];
        FUZZ_CHECK(range->first < range->end && range->end <= size);
        FUZZ_CHECK(range->end - range->first <= left);
        left -= range->end - range->first;
        snprintf(field + strlen(field), 43, "%" PRIu64 "-%" PRIu64 ",", range->first,
                 range->end - 1);
    }
    range_set again;
    FUZZ_CHECK(range_parse(field, size, &again) == RANGE_PARTIAL && again.count == set->count);
    FUZZ_CHECK(memcmp(again.ranges, set->ranges, set->count * sizeof *set->ranges) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    const uint64_t text_size = fuzz_take_number(&input, 8);
    char *field = input.size > 0 ? strndup((const char *)input.data, input.size) : strdup("");
    range_set set;
    if (field && range_parse(field, text_size, &set) == RANGE_PARTIAL) {
        check_set(&set, text_size);
    }
    free(field);
    return 0;
}

void fuzz_seeds(void) {
    static const char few[] = "\0\1\0\0\0\0\0\0bytes=0-0, 5-9,-7,250-";
    static const char huge[] = "\377\377\377\377\377\377\377\177bytes=9-18446744073709551616";
    fuzz_seed(few, sizeof few - 1);
    fuzz_seed(huge, sizeof huge - 1);
}
