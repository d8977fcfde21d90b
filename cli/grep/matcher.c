#include "grep/matcher.h"

#include "common/message.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    LONG_LINE = 1 << 14,       /* Backtracking can cost the square of this. */
    BACKTRACK_LIMIT = 200000,  /* From one starting place. */
    PROGRAM_TOKENS_MAX = 1000, /* Keeps many patterns within PCRE2's limit on size. */
    SHORTEST_RUN = 2,
    LONGEST_RUN = 250
};

/* One loose pattern, or several exact ones as alternatives. */
typedef struct program {
    grep_expression expression;
    pcre2_code *fast; /* NULL if PCRE2 cannot take it, or has given up. */
    regex_t *steady;  /* Compiled when first needed. */
    regex_t *judge;   /* The pattern as it was given, if the expression is loose. */
} program;

struct grep_matcher {
    grep_extent extent;
    program *programs;
    size_t program_count;
    pcre2_code *run; /* Letters that every match holds, or NULL. */
    bool run_is_all;
    pcre2_match_data *found;
    pcre2_match_context *limits;
    int error;
};

/* Compiling. */

static void free_glibc(regex_t *regex) {
    if (regex) {
        regfree(regex);
        free(regex);
    }
}

static const char *compile_glibc(const char *text, size_t size, reg_syntax_t syntax,
                                 regex_t **regex) {
    *regex = cli_resize(NULL, 1, sizeof **regex);
    **regex = (regex_t){.fastmap = cli_resize(NULL, UCHAR_MAX + 1, 1)};
    re_set_syntax(syntax);
    return re_compile_pattern(text, size, *regex);
}

static pcre2_code *compile_pcre2(const grep_token *tokens, size_t count, grep_extent extent) {
    size_t size, place;
    int error;
    char *text = grep_spell(tokens, count, extent, GREP_FOR_PCRE2, &size);
    pcre2_compile_context *context = pcre2_compile_context_create(NULL);
    pcre2_code *code = NULL;
    if (text && context && pcre2_set_newline(context, PCRE2_NEWLINE_LF) == 0) {
        code = pcre2_compile((PCRE2_SPTR)text, size, PCRE2_MULTILINE | PCRE2_ALT_CIRCUMFLEX, &error,
                             &place, context);
    }
    if (code) {
        pcre2_jit_compile(code, PCRE2_JIT_COMPLETE); /* Failing that, it is interpreted. */
    }
    pcre2_compile_context_free(context);
    free(text);
    return code;
}

static void free_program(program *p) {
    free(p->expression.tokens);
    pcre2_code_free(p->fast);
    free_glibc(p->steady);
    free_glibc(p->judge);
}

static const char *read_pattern(program *p, grep_pattern pattern, grep_rules rules) {
    if (rules.syntax != GREP_FIXED) {
        const reg_syntax_t syntax = rules.syntax == GREP_BASIC ? RE_SYNTAX_GREP : RE_SYNTAX_EGREP;
        const char *error = compile_glibc(pattern.text, pattern.size,
                                          syntax | (rules.ignore_case ? RE_ICASE : 0), &p->judge);
        if (error) {
            return error;
        }
    } else if (rules.prefixes) {
        grep_expression_push(&p->expression, (grep_token){.kind = GREP_LINE_START});
    }
    const char *error =
        grep_expression_read(&p->expression, pattern, rules.syntax, rules.ignore_case);
    if (!p->expression.loose) {
        free_glibc(p->judge);
        p->judge = NULL;
    }
    return error;
}

static bool merge(program *into, const program *p) {
    grep_expression *whole = &into->expression;
    if (into->judge || p->judge || whole->count + p->expression.count > PROGRAM_TOKENS_MAX) {
        return false;
    }
    grep_expression_push(whole, (grep_token){.kind = GREP_OR});
    for (size_t i = 0; i < p->expression.count; i++) {
        grep_expression_push(whole, p->expression.tokens[i]);
    }
    whole->unbounded |= p->expression.unbounded;
    return true;
}

static void compile_run(grep_matcher *m) {
    const grep_expression *e = &m->programs->expression;
    size_t start = 0, length = grep_required_run(e, &start);
    length = length < LONGEST_RUN ? length : LONGEST_RUN;
    if (length >= SHORTEST_RUN) {
        m->run = compile_pcre2(e->tokens + start, length, GREP_ANYWHERE);
        m->run_is_all = length == e->count && m->extent == GREP_ANYWHERE;
    }
}

static const char *compile_all(grep_matcher *m, const grep_pattern *patterns, size_t count,
                               grep_rules rules) {
    for (size_t i = 0; i < count; i++) {
        program p = {0};
        const char *error = read_pattern(&p, patterns[i], rules);
        if (error || (m->program_count > 0 && merge(&m->programs[m->program_count - 1], &p))) {
            free_program(&p);
        } else {
            m->programs[m->program_count++] = p;
        }
        if (error) {
            return error;
        }
    }
    for (program *p = m->programs; p < m->programs + m->program_count; p++) {
        p->fast = compile_pcre2(p->expression.tokens, p->expression.count, m->extent);
    }
    if (m->program_count == 1) {
        compile_run(m);
    }
    pcre2_set_match_limit(m->limits, BACKTRACK_LIMIT);
    return NULL;
}

grep_matcher *grep_matcher_create(const grep_pattern *patterns, size_t count, grep_rules rules,
                                  const char **error) {
    grep_matcher *m = cli_resize(NULL, 1, sizeof *m);
    *m = (grep_matcher){.extent = rules.extent,
                        .programs = cli_resize(NULL, count, sizeof(program)),
                        .found = pcre2_match_data_create(1, NULL),
                        .limits = pcre2_match_context_create(NULL)};
    *error = m->found && m->limits ? compile_all(m, patterns, count, rules) : strerror(ENOMEM);
    if (*error) {
        grep_matcher_destroy(m);
        return NULL;
    }
    return m;
}

void grep_matcher_destroy(grep_matcher *matcher) {
    for (size_t i = 0; i < matcher->program_count; i++) {
        free_program(&matcher->programs[i]);
    }
    free(matcher->programs);
    pcre2_code_free(matcher->run);
    pcre2_match_data_free(matcher->found);
    pcre2_match_context_free(matcher->limits);
    free(matcher);
}

/* One line, with glibc. A failure is left in m->error, and counts as no match. */

static bool succeeded(grep_matcher *m, regoff_t result) {
    m->error = result < -1 ? ENOMEM : m->error;
    return result >= 0;
}

static bool steady_matches(grep_matcher *m, program *p, const char *line, int size) {
    if (!p->steady) {
        size_t length;
        char *text = grep_spell(p->expression.tokens, p->expression.count, m->extent,
                                GREP_FOR_GLIBC, &length);
        if (!text || compile_glibc(text, length, RE_SYNTAX_EGREP | RE_NO_SUB, &p->steady)) {
            m->error = ENOMEM;
        }
        free(text);
    }
    return m->error == 0 && succeeded(m, re_match(p->steady, line, size, 0, NULL));
}

static bool is_word_byte(char byte) {
    return byte == '_' || isalnum((unsigned char)byte);
}

/* Tries the matches that begin at `start`, longest first. */
static bool ends_a_word(grep_matcher *m, regex_t *judge, const char *line, int size, int start) {
    for (int limit = size; limit >= start;) {
        judge->not_eol = limit < size;
        const regoff_t length = re_match(judge, line, limit, start, NULL);
        if (!succeeded(m, length)) {
            break;
        }
        if (start + length == size || !is_word_byte(line[start + length])) {
            return true;
        }
        limit = start + length - 1;
    }
    return false;
}

static bool judge_matches(grep_matcher *m, regex_t *judge, const char *line, int size) {
    if (m->extent == GREP_ANYWHERE) {
        return succeeded(m, re_search(judge, line, size, 0, size, NULL));
    }
    if (m->extent == GREP_WHOLE_LINE) {
        const regoff_t length = re_match(judge, line, size, 0, NULL);
        return succeeded(m, length) && length == size;
    }
    for (int start = 0; start <= size; start++) {
        if ((start == 0 || !is_word_byte(line[start - 1])) &&
            ends_a_word(m, judge, line, size, start)) {
            return true;
        }
    }
    return false;
}

/* Searching. */

/* Sets *match to where the first match starts, or to NULL. If PCRE2 gives up, *code is dropped. */
static bool search(grep_matcher *m, pcre2_code **code, const char *text, const char *end,
                   const char **match) {
    if (!*code) {
        return false;
    }
    const int result =
        pcre2_match(*code, (PCRE2_SPTR)text, (size_t)(end - text), 0, 0, m->found, m->limits);
    if (result < 0 && result != PCRE2_ERROR_NOMATCH) {
        pcre2_code_free(*code);
        *code = NULL;
        return false;
    }
    *match = result < 0 ? NULL : text + *pcre2_get_ovector_pointer(m->found);
    return true;
}

static bool program_matches(grep_matcher *m, program *p, grep_line line) {
    const ptrdiff_t size = line.end - line.start;
    const char *match = NULL;
    const bool searched = (size <= LONG_LINE || !p->expression.unbounded) &&
                          search(m, &p->fast, line.start, line.end, &match);
    if (searched && (!match || !p->judge)) {
        return match != NULL;
    }
    if (size >= INT_MAX / 2) { /* glibc counts in int, and doubles its buffers. */
        m->error = EOVERFLOW;
        return false;
    }
    return (searched || steady_matches(m, p, line.start, (int)size)) &&
           (!p->judge || judge_matches(m, p->judge, line.start, (int)size));
}

static bool line_matches(grep_matcher *m, grep_line line) {
    for (size_t i = 0; i < m->program_count; i++) {
        if (program_matches(m, &m->programs[i], line)) {
            return true;
        }
    }
    return false;
}

/* Passes over lines that cannot match, many at a time. Returns a place in the first that may, or
 * NULL. Sets *certain if it does match. */
static const char *next_candidate(grep_matcher *m, const char *text, const char *end,
                                  bool *certain) {
    const char *match;
    if (search(m, &m->run, text, end, &match)) {
        *certain = m->run_is_all;
        return match;
    }
    while (m->program_count == 1 && text < end) {
        const size_t window = end - text < LONG_LINE ? (size_t)(end - text) : LONG_LINE;
        const char *last = memrchr(text, '\n', window);
        if (!last || !search(m, &m->programs->fast, text, last, &match)) {
            break;
        }
        if (match) {
            *certain = !m->programs->judge;
            return match;
        }
        text = last + 1;
    }
    return text < end ? text : NULL;
}

int grep_matcher_find(grep_matcher *matcher, const char *text, const char *end, grep_line *line) {
    while (text < end && matcher->error == 0) {
        bool certain = false;
        const char *place = next_candidate(matcher, text, end, &certain);
        if (!place) {
            break;
        }
        const char *before = memrchr(text, '\n', (size_t)(place - text));
        *line = (grep_line){before ? before + 1 : text, memchr(place, '\n', (size_t)(end - place))};
        if (certain || line_matches(matcher, *line)) {
            return 0;
        }
        text = line->end + 1;
    }
    *line = (grep_line){end, end};
    const int error = matcher->error;
    matcher->error = 0;
    return error;
}
