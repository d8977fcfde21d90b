/* The values of flags: whatever parses must resolve to a span inside the text. */
#include "common/parse.h"
#include "support/fuzz.h"

#include <stdlib.h>
#include <string.h>

void fuzz_seeds(void) {
    static const char *const seeds[] = {"0",   "4KiB", "1G:2M",
                                        "-5:", "3:-2", "18446744073709551615"};
    for (size_t i = 0; i < sizeof seeds / sizeof seeds[0]; i++) {
        fuzz_seed(seeds[i], strlen(seeds[i]));
    }
}

static void check_span(const cli_span *span) {
    static const uint64_t totals[] = {0, 1, 1000, INT64_MAX};
    for (size_t i = 0; i < sizeof totals / sizeof totals[0]; i++) {
        uint64_t first, end;
        cli_span_resolve(span, totals[i], &first, &end);
        FUZZ_CHECK(first <= end && end <= totals[i] && end - first <= span->length);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = (char *)fuzz_copy(data, size, 1);
    text[size] = '\0';
    uint64_t number, bytes;
    bool is_size = cli_parse_size(text, &bytes);
    if (cli_parse_number(text, &number)) {
        FUZZ_CHECK(is_size && bytes == number && number == strtoull(text, NULL, 10));
    }
    cli_span span;
    if (cli_parse_range(text, &span)) {
        check_span(&span);
    }
    if (cli_parse_lines(text, &span)) {
        check_span(&span);
    }
    free(text);
    return 0;
}
