/* rax-grep's patterns. A byte of rules, then the pattern, a newline and one line to search. */
#include "grep/matcher.h"
#include "support/fuzz.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define PATTERN_MAX 32

void fuzz_seeds(void) {
    static const char *const seeds[] = {"0a\\(b*\\)[[:alpha:]-]\\{1,2\\}$\nabbc", "2a.b\nxa.by",
                                        "1^(a|\\<b)+[^]x]{,3}\\w\nb  c", "7[[.a.]]\\b|[[=b=]]?\na"};
    for (size_t i = 0; i < sizeof seeds / sizeof seeds[0]; i++) {
        fuzz_seed(seeds[i], strlen(seeds[i]));
    }
}

/* glibc takes exponential time on nested repeats and on many anchors, as it does in grep. */
static bool is_cheap(grep_pattern pattern) {
    size_t repeats = 0;
    size_t anchors = 0;
    for (size_t i = 0; i < pattern.size; i++) {
        const char byte = pattern.text[i];
        const int before = i > 0 ? (uint8_t)pattern.text[i - 1] : 0;
        if (isdigit((uint8_t)byte) && (isdigit(before) || before == '\\')) {
            return false;
        }
        repeats += byte == '{' || byte == '+' || byte == '*';
        anchors += byte != 0 && strchr("^$<>bB`'", byte) != NULL;
    }
    return pattern.size <= PATTERN_MAX && repeats <= 2 && anchors <= 4;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *newline = size > 1 ? memchr(data + 1, '\n', size - 1) : NULL;
    if (newline == NULL) {
        return 0;
    }
    const grep_pattern pattern = {(const char *)data + 1, (size_t)(newline - data) - 1};
    const grep_rules rules = {.syntax = (grep_syntax)(data[0] % 3),
                              .extent = (grep_extent)(data[0] / 3 % 3),
                              .ignore_case = data[0] >= 128};
    const char *error = NULL;
    grep_matcher *matcher =
        is_cheap(pattern) ? grep_matcher_create(&pattern, 1, rules, &error) : NULL;
    if (matcher == NULL) {
        FUZZ_CHECK(error == NULL || rules.syntax != GREP_FIXED);
        return 0;
    }
    const size_t length = fuzz_min(size - pattern.size - 2, 256);
    char *text = (char *)fuzz_copy(newline + 1, length, 1);
    text[length] = '\n';
    const char *end = text + length + 1;
    grep_line line;
    FUZZ_CHECK(grep_matcher_find(matcher, text, end, &line) == 0);
    FUZZ_CHECK(line.start == end || (line.start >= text && line.end < end && *line.end == '\n'));
    if (rules.syntax == GREP_FIXED && rules.extent == GREP_ANYWHERE && !rules.ignore_case) {
        FUZZ_CHECK((line.start != end) ==
                   (memmem(text, length, pattern.text, pattern.size) != NULL));
    }
    free(text);
    grep_matcher_destroy(matcher);
    return 0;
}
