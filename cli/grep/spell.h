/* Writing tokens as a pattern for a library. */
#ifndef RAX_CLI_GREP_SPELL_H
#define RAX_CLI_GREP_SPELL_H

#include "grep/expression.h"

typedef enum grep_dialect {
    GREP_FOR_PCRE2, /* To search many lines at once, with PCRE2_MULTILINE. */
    GREP_FOR_GLIBC  /* To match one line from its start, with RE_SYNTAX_EGREP. */
} grep_dialect;

/* What a match must fill. */
typedef enum grep_extent { GREP_ANYWHERE, GREP_WHOLE_WORDS, GREP_WHOLE_LINE } grep_extent;

/* The caller frees the result, which may hold NULs. It is NULL if memory ran out. */
char *grep_spell(const grep_token *tokens, size_t count, grep_extent extent, grep_dialect dialect,
                 size_t *size);

#endif
