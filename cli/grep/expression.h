/* grep's three pattern languages, read into one list of tokens that can be spelt for either regular
 * expression library. All of it works on bytes, as in the C locale. */
#ifndef RAX_CLI_GREP_EXPRESSION_H
#define RAX_CLI_GREP_EXPRESSION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum grep_syntax { GREP_BASIC, GREP_EXTENDED, GREP_FIXED } grep_syntax;

typedef struct grep_pattern {
    const char *text; /* Holds no newline. */
    size_t size;
} grep_pattern;

typedef enum grep_token_kind {
    GREP_SET,
    GREP_REPEAT, /* Of the set or the group before it. */
    GREP_OPEN,
    GREP_CLOSE,
    GREP_OR,
    GREP_LINE_START,
    GREP_LINE_END,
    GREP_WORD_START,
    GREP_WORD_END,
    GREP_WORD_EDGE,
    GREP_NO_WORD_EDGE
} grep_token_kind;

enum { GREP_UNBOUNDED = -1 };

typedef struct grep_token {
    grep_token_kind kind;
    int min, max;    /* For GREP_REPEAT. */
    uint8_t set[32]; /* For GREP_SET, a bit for each byte. Never the newline. */
} grep_token;

static inline bool grep_set_has(const grep_token *token, int byte) {
    return token->set[byte >> 3] >> (byte & 7) & 1;
}

/* Start from all zeros, and free `tokens`. */
typedef struct grep_expression {
    grep_token *tokens;
    size_t count, capacity;
    /* The tokens match more than the pattern does: it has a back-reference or a collating element,
     * for which they allow anything. */
    bool loose;
    bool unbounded; /* Some repeat has no limit. */
} grep_expression;

void grep_expression_push(grep_expression *expression, grep_token token);

/* Reads a pattern into an empty expression. It is to be checked by re_compile_pattern first; this
 * returns NULL, or the words for an error that only grep finds. */
const char *grep_expression_read(grep_expression *expression, grep_pattern pattern,
                                 grep_syntax syntax, bool ignore_case);

/* The longest run of letters, in one case or both, that every match contains. Returns its length.
 */
size_t grep_required_run(const grep_expression *expression, size_t *start);

#endif
