#include "common/parse.h"

#include <ctype.h>
#include <string.h>

static bool take(const char **text, const char *word) {
    const size_t size = strlen(word);
    if (strncmp(*text, word, size) != 0) {
        return false;
    }
    *text += size;
    return true;
}

static bool take_number(const char **text, uint64_t *value) {
    const char *start = *text;
    for (*value = 0; **text >= '0' && **text <= '9'; ++*text) {
        const unsigned digit = (unsigned)(**text - '0');
        if (*value > (UINT64_MAX - digit) / 10) {
            return false;
        }
        *value = *value * 10 + digit;
    }
    return *text != start;
}

static bool take_size(const char **text, uint64_t *value) {
    static const char units[] = "KMGT";
    if (!take_number(text, value)) {
        return false;
    }
    const char *unit = **text ? strchr(units, toupper((unsigned char)**text)) : NULL;
    if (!unit) {
        return true;
    }
    ++*text;
    if (!take(text, "iB")) {
        take(text, "B");
    }
    const unsigned shift = 10 * (unsigned)(unit - units + 1);
    if (*value > UINT64_MAX >> shift) {
        return false;
    }
    *value <<= shift;
    return true;
}

bool cli_parse_number(const char *text, uint64_t *value) {
    return take_number(&text, value) && *text == '\0';
}

bool cli_parse_size(const char *text, uint64_t *value) {
    return take_size(&text, value) && *text == '\0';
}

static const cli_span everything = {.end = {.from_end = true}, .length = CLI_TO_THE_END};

bool cli_parse_range(const char *text, cli_span *span) {
    *span = everything;
    span->start.from_end = take(&text, "-");
    if (!take_size(&text, &span->start.count)) {
        return false;
    }
    if (take(&text, ":") && *text != '\0') {
        return cli_parse_size(text, &span->length);
    }
    return *text == '\0';
}

static bool parse_last_line(const char *text, cli_span *span) {
    cli_place *end = &span->end;
    end->from_end = take(&text, "-");
    if (!cli_parse_number(text, &end->count)) {
        return false;
    }
    if (end->from_end) {
        return end->count-- > 0;
    }
    if (!span->start.from_end && end->count <= span->start.count) {
        end->count = span->start.count + 1;
    }
    return true;
}

bool cli_parse_lines(const char *text, cli_span *span) {
    *span = everything;
    span->start.from_end = take(&text, "-");
    if (!take_number(&text, &span->start.count)) {
        return false;
    }
    if (!span->start.from_end && span->start.count-- == 0) {
        return false;
    }
    if (take(&text, ":") && *text != '\0') {
        return parse_last_line(text, span);
    }
    return *text == '\0';
}

bool cli_span_needs_end(const cli_span *span) {
    return span->start.from_end || (span->end.from_end && span->end.count > 0);
}

static uint64_t resolve_place(cli_place place, uint64_t total) {
    const uint64_t count = place.count < total ? place.count : total;
    return place.from_end ? total - count : count;
}

void cli_span_resolve(const cli_span *span, uint64_t total, uint64_t *first, uint64_t *end) {
    *first = resolve_place(span->start, total);
    const uint64_t limit = resolve_place(span->end, total);
    const uint64_t room = limit > *first ? limit - *first : 0;
    *end = *first + (span->length < room ? span->length : room);
}
