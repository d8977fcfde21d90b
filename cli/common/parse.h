/* The values of flags. A parser returns false unless all of `text` is well formed and in range. */
#ifndef RAX_CLI_PARSE_H
#define RAX_CLI_PARSE_H

#include <stdbool.h>
#include <stdint.h>

#define CLI_TO_THE_END UINT64_MAX

/* Decimal digits. */
bool cli_parse_number(const char *text, uint64_t *value);

/* A number, then perhaps K, M, G or T, for powers of 1024. "4k", "4KB" and "4KiB" all mean 4K. */
bool cli_parse_size(const char *text, uint64_t *value);

/* A place between two bytes, or two lines: after so many, or that many before the end. */
typedef struct cli_place {
    uint64_t count;
    bool from_end;
} cli_place;

/* At most `length` bytes or lines, from `start`, and none beyond `end`. */
typedef struct cli_span {
    cli_place start, end;
    uint64_t length;
} cli_span;

/* [-]OFFSET[:[LENGTH]], in sizes. */
bool cli_parse_range(const char *text, cli_span *span);

/* [-]FIRST[:[[-]LAST]], from 1 and inclusive. As in sed, 5:3 is line 5. */
bool cli_parse_lines(const char *text, cli_span *span);

/* Whether the span cannot be placed without knowing where the text ends. */
bool cli_span_needs_end(const cli_span *span);

/* Places a span among `total` bytes or lines, numbered from 0: *first <= *end <= total.
 * `total` may be CLI_TO_THE_END unless cli_span_needs_end. */
void cli_span_resolve(const cli_span *span, uint64_t total, uint64_t *first, uint64_t *end);

#endif
