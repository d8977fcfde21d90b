#include "grep/expression.h"

#include "common/message.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <wctype.h>

typedef struct pattern_parser {
    grep_expression *out;
    const char *at, *end;
    bool extended, ignore_case;
    bool has_operand; /* The branch holds more than anchors. */
    size_t depth;
    const char *error;
} pattern_parser;

void grep_expression_push(grep_expression *expression, grep_token token) {
    if (expression->count == expression->capacity) {
        expression->capacity = 2 * expression->capacity + 16;
        expression->tokens = cli_resize(expression->tokens, expression->capacity, sizeof token);
    }
    expression->tokens[expression->count++] = token;
}

static bool sees(const pattern_parser *r, const char *word) {
    const size_t size = strlen(word);
    return (size_t)(r->end - r->at) >= size && memcmp(r->at, word, size) == 0;
}

static bool take(pattern_parser *r, const char *word) {
    const bool seen = sees(r, word);
    r->at += seen ? strlen(word) : 0;
    return seen;
}

/* Takes an operator, given as in a basic expression: an extended one has no backslash. */
static bool take_operator(pattern_parser *r, const char *basic) {
    return take(r, basic + r->extended);
}

static void push(pattern_parser *r, grep_token_kind kind) {
    grep_expression_push(r->out, (grep_token){.kind = kind});
}

static bool at_branch_start(const pattern_parser *r) {
    const grep_expression *e = r->out;
    return e->count == 0 || e->tokens[e->count - 1].kind == GREP_OPEN ||
           e->tokens[e->count - 1].kind == GREP_OR;
}

/* Sets of bytes. */

static void add_range(grep_token *token, int low, int high) {
    for (int byte = low; byte <= high; byte++) {
        token->set[byte >> 3] |= (uint8_t)(1U << (byte & 7));
    }
}

static void add_class(grep_token *token, const char *name) {
    const wctype_t type = wctype(name);
    for (int byte = 0; byte <= SCHAR_MAX; byte++) {
        if (iswctype((wint_t)byte, type)) {
            add_range(token, byte, byte);
        }
    }
}

static void push_set(pattern_parser *r, grep_token token, bool negated) {
    for (int lower = 'a'; r->ignore_case && lower <= 'z'; lower++) {
        const int upper = toupper(lower);
        if (grep_set_has(&token, lower) || grep_set_has(&token, upper)) {
            add_range(&token, lower, lower);
            add_range(&token, upper, upper);
        }
    }
    for (size_t i = 0; negated && i < sizeof token.set; i++) {
        token.set[i] ^= UINT8_MAX;
    }
    token.set['\n' >> 3] &= (uint8_t) ~(1U << ('\n' & 7));
    grep_expression_push(r->out, token);
    r->has_operand = true;
}

static void push_any_byte(pattern_parser *r) {
    push_set(r, (grep_token){.kind = GREP_SET}, true);
}

static void read_literal(pattern_parser *r) {
    grep_token token = {.kind = GREP_SET};
    const int byte = (uint8_t)*r->at++;
    add_range(&token, byte, byte);
    push_set(r, token, false);
}

/* Brackets. */

/* Takes [:name:], [.name.] or [=name=]. */
static bool take_named(pattern_parser *r, grep_token *token, bool *collates) {
    if (!sees(r, "[:") && !sees(r, "[.") && !sees(r, "[=")) {
        return false;
    }
    const char closer[] = {r->at[1], ']'};
    const char *start = r->at + 2;
    const char *end = memmem(start, (size_t)(r->end - start), closer, sizeof closer);
    r->at = end ? end + sizeof closer : r->end;
    if (end && closer[0] == ':') {
        char name[16];
        snprintf(name, sizeof name, "%.*s", (int)(end - start), start);
        add_class(token, name);
    } else {
        *collates = true;
    }
    return true;
}

static bool is_between_colons(const char *text, const char *end) {
    const char *other = text;
    while (other < end && *other == ':') {
        other++;
    }
    return other > text && other < end && end[-1] == ':';
}

static void read_bracket(pattern_parser *r) {
    grep_token token = {.kind = GREP_SET};
    const bool negated = take(r, "^");
    const char *first = r->at;
    bool collates = false, only_bytes = true;
    while (r->at < r->end && (r->at == first || !sees(r, "]"))) {
        if (take_named(r, &token, &collates)) {
            only_bytes = false;
            continue;
        }
        const int low = (uint8_t)*r->at++;
        int high = low;
        if (!sees(r, "-]") && take(r, "-") && r->at < r->end) {
            only_bytes = false;
            high = take_named(r, &token, &collates) ? low : (uint8_t)*r->at++;
        }
        add_range(&token, low, high);
    }
    if (only_bytes && is_between_colons(first, r->at)) {
        r->error = "a character class is written [[:space:]], not [:space:]";
    }
    take(r, "]");
    r->out->loose |= collates;
    push_set(r, collates ? (grep_token){.kind = GREP_SET} : token, negated || collates);
}

/* Repeats. */

/* Where the set, anchor or group that ends the list starts, with the repeat that it may have. */
static size_t last_operand(const grep_expression *e) {
    size_t at = e->count, depth = 0;
    grep_token_kind kind;
    do {
        kind = e->tokens[--at].kind;
        depth += kind == GREP_CLOSE;
        depth -= kind == GREP_OPEN;
    } while (at > 0 && (depth > 0 || kind == GREP_REPEAT));
    return at;
}

static void push_repeat(pattern_parser *r, int min, int max) {
    grep_expression *e = r->out;
    if (at_branch_start(r)) {
        return;
    }
    const grep_token_kind last = e->tokens[e->count - 1].kind;
    if (last != GREP_SET && last != GREP_CLOSE) {
        const size_t start = last_operand(e);
        push(r, GREP_OPEN);
        memmove(e->tokens + start + 1, e->tokens + start,
                (e->count - 1 - start) * sizeof *e->tokens);
        e->tokens[start] = (grep_token){.kind = GREP_OPEN};
        push(r, GREP_CLOSE);
    }
    grep_expression_push(e, (grep_token){.kind = GREP_REPEAT, .min = min, .max = max});
    e->unbounded |= max == GREP_UNBOUNDED;
}

/* Returns GREP_UNBOUNDED if there is no digit. */
static int read_bound(pattern_parser *r) {
    int bound = GREP_UNBOUNDED;
    for (; r->at < r->end && isdigit((uint8_t)*r->at); r->at++) {
        bound = (bound < 0 ? 0 : 10 * bound) + (*r->at - '0');
        bound = bound > RE_DUP_MAX ? RE_DUP_MAX + 1 : bound;
    }
    return bound;
}

/* A brace that starts no proper interval is left, to be read as itself. */
static bool take_interval(pattern_parser *r) {
    const char *start = r->at;
    if (!take_operator(r, "\\{")) {
        return false;
    }
    int min = read_bound(r), max = min;
    if (take(r, ",")) {
        min = min < 0 ? 0 : min;
        max = read_bound(r);
    }
    if (!take_operator(r, "\\}") || min < 0 || (max >= 0 && min > max)) {
        r->error = r->extended ? r->error : "Invalid content of an interval";
        r->at = start;
        return false;
    }
    r->error = max > RE_DUP_MAX ? "Regular expression too big" : r->error;
    push_repeat(r, min, max);
    return true;
}

static bool take_repeat(pattern_parser *r) {
    if (!r->extended && !r->has_operand) {
        return false;
    }
    if (take(r, "*")) {
        push_repeat(r, 0, GREP_UNBOUNDED);
    } else if (take_operator(r, "\\+")) {
        push_repeat(r, 1, GREP_UNBOUNDED);
    } else if (take_operator(r, "\\?")) {
        push_repeat(r, 0, 1);
    } else {
        return take_interval(r);
    }
    return true;
}

/* The rest. */

static bool take_structure(pattern_parser *r) {
    if (take_operator(r, "\\(")) {
        push(r, GREP_OPEN);
        r->depth++;
    } else if (take_operator(r, "\\|")) {
        push(r, GREP_OR);
    } else if (r->depth > 0 && take_operator(r, "\\)")) {
        push(r, GREP_CLOSE);
        r->depth--;
    } else {
        return false;
    }
    r->has_operand = !at_branch_start(r);
    return true;
}

static bool take_anchor(pattern_parser *r) {
    static const struct {
        const char *word;
        grep_token_kind kind;
    } anchors[] = {{"\\`", GREP_LINE_START}, {"\\'", GREP_LINE_END},  {"\\<", GREP_WORD_START},
                   {"\\>", GREP_WORD_END},   {"\\b", GREP_WORD_EDGE}, {"\\B", GREP_NO_WORD_EDGE}};
    for (size_t i = 0; i < sizeof anchors / sizeof *anchors; i++) {
        if (take(r, anchors[i].word)) {
            push(r, anchors[i].kind);
            return true;
        }
    }
    const bool ends_branch = r->at + 1 == r->end || sees(r, "$\\)") || sees(r, "$\\|");
    if ((r->extended || at_branch_start(r)) && take(r, "^")) {
        push(r, GREP_LINE_START);
    } else if ((r->extended || ends_branch) && take(r, "$")) {
        push(r, GREP_LINE_END);
    } else {
        return false;
    }
    return true;
}

static void read_escape(pattern_parser *r) {
    const int letter = (uint8_t)*r->at;
    if (tolower(letter) == 'w' || tolower(letter) == 's') {
        grep_token token = {.kind = GREP_SET};
        add_class(&token, tolower(letter) == 'w' ? "alnum" : "space");
        if (tolower(letter) == 'w') {
            add_range(&token, '_', '_');
        }
        push_set(r, token, isupper(letter));
        r->at++;
    } else if (letter >= '1' && letter <= '9') {
        push_any_byte(r);
        push_repeat(r, 0, GREP_UNBOUNDED);
        r->out->loose = true;
        r->at++;
    } else {
        read_literal(r);
    }
}

static void read_operand(pattern_parser *r) {
    if (take(r, ".")) {
        push_any_byte(r);
    } else if (take(r, "[")) {
        read_bracket(r);
    } else if (r->at + 1 < r->end && take(r, "\\")) {
        read_escape(r);
    } else {
        read_literal(r);
    }
}

const char *grep_expression_read(grep_expression *expression, grep_pattern pattern,
                                 grep_syntax syntax, bool ignore_case) {
    pattern_parser r = {.out = expression,
                        .at = pattern.text,
                        .end = pattern.text + pattern.size,
                        .extended = syntax == GREP_EXTENDED,
                        .ignore_case = ignore_case};
    while (r.at < r.end) {
        if (syntax == GREP_FIXED) {
            read_literal(&r);
        } else if (!take_structure(&r) && !take_anchor(&r) && !take_repeat(&r)) {
            read_operand(&r);
        }
    }
    return r.depth > 0 ? "Unmatched opening parenthesis" : r.error;
}

static bool is_letter(const grep_token *token) {
    int members = 0;
    for (size_t i = 0; i < sizeof token->set; i++) {
        members += __builtin_popcount(token->set[i]);
    }
    return token->kind == GREP_SET && members <= 2;
}

size_t grep_required_run(const grep_expression *expression, size_t *start) {
    size_t longest = 0, run = 0, depth = 0;
    for (size_t i = 0; i < expression->count; i++) {
        const grep_token *token = &expression->tokens[i];
        depth += token->kind == GREP_OPEN;
        depth -= token->kind == GREP_CLOSE;
        if (depth == 0 && token->kind == GREP_OR) {
            return 0;
        }
        const bool repeated = i + 1 < expression->count && token[1].kind == GREP_REPEAT;
        run = depth == 0 && !repeated && is_letter(token) ? run + 1 : 0;
        if (run > longest) {
            longest = run;
            *start = i + 1 - run;
        }
    }
    return longest;
}
