#include "grep/match/backtracker.h"

#include "common/minmax.h"
#include "grep/match/characters.h"

#include <errno.h>
#include <limits.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

struct grep_backtracker {
    const grep_rules *rules;
    regex_t regex;
    struct re_registers registers;
    pcre2_code *code;
    pcre2_match_data *found;
    pcre2_match_context *limits;
};

/* PCRE2. It interprets the pattern: the JIT compiler of version 10.42 misses matches, such as that
 * of (error code|error) +[a-z]+ 5 in "error code 5". */

static bool compile_perl(grep_backtracker *b, grep_span pattern, char error[GREP_ERROR_SIZE]) {
    const grep_rules *rules = b->rules;
    const bool words = rules->extent == GREP_WHOLE_WORDS;
    const char *before = words ? "(?<!\\w)(?:" : "", *after = words ? "\\E)(?!\\w)" : "";
    char *text = cli_resize(NULL, strlen(before) + grep_span_size(pattern) + strlen(after) + 1, 1);
    const char *end =
        stpcpy(mempcpy(stpcpy(text, before), pattern.start, grep_span_size(pattern)), after);
    const uint32_t options = PCRE2_DOLLAR_ENDONLY | (rules->ignore_case ? PCRE2_CASELESS : 0) |
                             (rules->utf8 ? PCRE2_UTF | PCRE2_UCP | PCRE2_MATCH_INVALID_UTF : 0);
    int code = PCRE2_ERROR_NOMEMORY;
    size_t place;
    pcre2_compile_context *context = pcre2_compile_context_create(NULL);
    b->found = pcre2_match_data_create(1, NULL);
    b->limits = pcre2_match_context_create(NULL);
    if (context && b->found && b->limits) {
        pcre2_set_newline(context, PCRE2_NEWLINE_LF);
        pcre2_set_compile_extra_options(
            context, rules->extent == GREP_WHOLE_LINE ? PCRE2_EXTRA_MATCH_LINE : 0);
        /* In KiB. Version 10.42 turns that into bytes in 32 bits, where 4 GiB would be none. */
        pcre2_set_heap_limit(b->limits, (uint32_t)(rax_min(rules->max_memory, UINT32_MAX) >> 10));
        b->code =
            pcre2_compile((PCRE2_SPTR)text, (size_t)(end - text), options, &code, &place, context);
    }
    if (!b->code) {
        pcre2_get_error_message(code, (PCRE2_UCHAR *)error, GREP_ERROR_SIZE);
    }
    pcre2_compile_context_free(context);
    free(text);
    return b->code != NULL;
}

static int find_perl(grep_backtracker *b, grep_span line, const char *from, grep_span *match) {
    const int result = pcre2_match(b->code, (PCRE2_SPTR)line.start, grep_span_size(line),
                                   (size_t)(from - line.start), 0, b->found, b->limits);
    if (result >= 0) {
        const size_t *ends = pcre2_get_ovector_pointer(b->found);
        *match = (grep_span){line.start + rax_min(ends[0], ends[1]), line.start + ends[1]};
    }
    return result >= PCRE2_ERROR_NOMATCH     ? 0
           : result == PCRE2_ERROR_NOMEMORY  ? ENOMEM
           : result == PCRE2_ERROR_HEAPLIMIT ? EOVERFLOW
                                             : ELOOP;
}

/* glibc. */

static locale_t enter_locale(const grep_rules *rules) {
    return uselocale(rules->utf8 ? grep_utf8_locale() : LC_GLOBAL_LOCALE);
}

static bool compile_posix(grep_backtracker *b, grep_span pattern, char error[GREP_ERROR_SIZE]) {
    const grep_rules *rules = b->rules;
    b->regex.fastmap = cli_resize(NULL, UCHAR_MAX + 1, 1);
    re_set_syntax((rules->syntax == GREP_BASIC ? RE_SYNTAX_GREP : RE_SYNTAX_EGREP) |
                  (rules->ignore_case ? RE_ICASE : 0));
    const locale_t outer = enter_locale(rules);
    const char *cause = re_compile_pattern(pattern.start, grep_span_size(pattern), &b->regex);
    uselocale(outer);
    b->regex.newline_anchor = false;
    snprintf(error, GREP_ERROR_SIZE, "%s", cause ? cause : "");
    return cause == NULL;
}

/* Shortens a match until it has the extent. Returns its length, or glibc's negative result. */
static regoff_t fit_match(grep_backtracker *b, grep_span line, regoff_t start) {
    regoff_t length = b->registers.end[0] - start;
    const char *first = line.start + start;
    b->regex.not_eol = true;
    while (length >= 0 && !grep_has_extent(b->rules, line, (grep_span){first, first + length})) {
        length = length > 0 && b->rules->extent == GREP_WHOLE_WORDS
                     ? re_match(&b->regex, line.start, start + length - 1, start, &b->registers)
                     : -1;
    }
    b->regex.not_eol = false;
    return length;
}

static int find_posix(grep_backtracker *b, grep_span line, const char *from, grep_span *match) {
    if (grep_span_size(line) >= INT_MAX / 2) { /* glibc counts in int, and doubles its buffers. */
        return EOVERFLOW;
    }
    const regoff_t size = (regoff_t)grep_span_size(line);
    const regoff_t last = b->rules->extent == GREP_WHOLE_LINE ? 0 : size;
    for (regoff_t start = (regoff_t)(from - line.start); start <= last; start++) {
        start = re_search(&b->regex, line.start, size, start, last - start, &b->registers);
        const regoff_t length = start < 0 ? start : fit_match(b, line, start);
        if (length >= 0) {
            *match = (grep_span){line.start + start, line.start + start + length};
        }
        if (length != -1 || start < 0) {
            return length < -1 ? ENOMEM : 0;
        }
    }
    return 0;
}

grep_backtracker *grep_backtracker_create(grep_span pattern, const grep_rules *rules,
                                          char error[GREP_ERROR_SIZE]) {
    grep_backtracker *b = cli_resize(NULL, 1, sizeof *b);
    *b = (grep_backtracker){.rules = rules};
    if (!(rules->syntax == GREP_PERL ? compile_perl : compile_posix)(b, pattern, error)) {
        grep_backtracker_destroy(b);
        return NULL;
    }
    return b;
}

void grep_backtracker_destroy(grep_backtracker *backtracker) {
    if (backtracker) {
        regfree(&backtracker->regex);
        free(backtracker->registers.start);
        free(backtracker->registers.end);
        pcre2_code_free(backtracker->code);
        pcre2_match_data_free(backtracker->found);
        pcre2_match_context_free(backtracker->limits);
        free(backtracker);
    }
}

int grep_backtracker_find(grep_backtracker *backtracker, grep_span line, const char *from,
                          grep_span *match) {
    *match = (grep_span){0};
    if (backtracker->code) {
        return find_perl(backtracker, line, from, match);
    }
    const locale_t outer = enter_locale(backtracker->rules);
    const int error = find_posix(backtracker, line, from, match);
    uselocale(outer);
    return error;
}
