/* Finds the lines that GNU grep finds in the C locale.
 *
 * glibc, which has grep's own syntaxes, checks each pattern. PCRE2's compiled code does the search.
 * Since it backtracks, glibc's automaton takes over on a long line, and for good once PCRE2 reaches
 * its limit. Back-references are glibc's to judge, as they are in grep. */
#ifndef RAX_CLI_GREP_MATCHER_H
#define RAX_CLI_GREP_MATCHER_H

#include "grep/spell.h"

typedef struct grep_rules {
    grep_syntax syntax;
    grep_extent extent;
    bool ignore_case;
    bool prefixes; /* A match must start its line. For GREP_FIXED. */
} grep_rules;

/* One thread at a time may use a matcher. */
typedef struct grep_matcher grep_matcher;

/* A line matches if any pattern does. Returns NULL for a bad pattern, and sets *error. */
grep_matcher *grep_matcher_create(const grep_pattern *patterns, size_t count, grep_rules rules,
                                  const char **error);
void grep_matcher_destroy(grep_matcher *matcher);

typedef struct grep_line {
    const char *start, *end; /* `end` points to the newline. */
} grep_line;

/* Finds the first match among the lines in [text, end), each with its newline. If there is none,
 * line->start is `end`. Returns 0, or ENOMEM or EOVERFLOW for a line too long to judge. */
int grep_matcher_find(grep_matcher *matcher, const char *text, const char *end, grep_line *line);

#endif
