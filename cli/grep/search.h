/* Searches one text that arrives in buffers of any size, and prints the selected lines as grep
 * does. It keeps only the line that spans two buffers. */
#ifndef RAX_CLI_GREP_SEARCH_H
#define RAX_CLI_GREP_SEARCH_H

#include "grep/matcher.h"

#include <rax/base.h>

typedef struct grep_search_options {
    const char *label; /* Printed before each line, unless NULL. */
    bool invert, numbers, offsets;
    bool silent; /* Count the lines, and print none. */
    uint64_t max_count;
    uint64_t max_line; /* A longer line is EOVERFLOW. */
} grep_search_options;

typedef struct grep_search grep_search;

/* `write` gets what a buffer gave before the next is taken. The matcher must outlive the search. */
grep_search *grep_search_create(grep_matcher *matcher, const grep_search_options *options,
                                rax_write_fn write, void *context);
void grep_search_destroy(grep_search *search);

/* Says that the next buffer starts a line at `offset`, with `lines` lines before it. */
void grep_search_seek(grep_search *search, uint64_t offset, uint64_t lines);

/* A rax_write_fn. Once max_count lines are selected it returns ECANCELED. A failure is final. */
int grep_search_write(void *search, const void *data, size_t size);

/* Takes the last line, if it had no newline. */
void grep_search_finish(grep_search *search);

/* 0, ECANCELED, or the failure of the matcher or of `write`. */
int grep_search_error(const grep_search *search);
uint64_t grep_search_count(const grep_search *search);

#endif
