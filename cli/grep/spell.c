#include "grep/spell.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const words[][2] = {
    [GREP_OPEN] = {"(?:", "("},
    [GREP_CLOSE] = {")", ")"},
    [GREP_OR] = {"|", "|"},
    [GREP_LINE_START] = {"^", "^"},
    [GREP_LINE_END] = {"$", "$"},
    [GREP_WORD_START] = {"\\b(?=\\w)", "\\<"},
    [GREP_WORD_END] = {"\\b(?<=\\w)", "\\>"},
    [GREP_WORD_EDGE] = {"\\b", "\\b"},
    [GREP_NO_WORD_EDGE] = {"\\B", "\\B"},
};

/* glibc would search by starting afresh at every byte. With a leading .* it makes one pass. */
static const char *const openings[][2] = {
    [GREP_ANYWHERE] = {"(?:", ".*("},
    [GREP_WHOLE_WORDS] = {"(?<!\\w)(?:", "(.*\\W)?("},
    [GREP_WHOLE_LINE] = {"^(?:", "("},
};

static const char *const closings[][2] = {
    [GREP_ANYWHERE] = {")", ")"},
    [GREP_WHOLE_WORDS] = {")(?!\\w)", ")(\\W|$)"},
    [GREP_WHOLE_LINE] = {")$", ")$"},
};

static void spell_member(FILE *out, int byte, grep_dialect dialect) {
    if (dialect == GREP_FOR_PCRE2) {
        fprintf(out, "\\x%02x", (unsigned)byte);
    } else {
        fprintf(out, byte && strchr("[]^-", byte) ? "[.%c.]" : "%c", byte);
    }
}

static void spell_set(FILE *out, const grep_token *token, grep_dialect dialect) {
    if (memcmp(token->set, (grep_token){0}.set, sizeof token->set) == 0) {
        fputs("($.)", out); /* Nothing follows the end of a line. */
        return;
    }
    fputc('[', out);
    for (int low = 0; low <= UINT8_MAX; low++) {
        if (!grep_set_has(token, low)) {
            continue;
        }
        int high = low;
        while (dialect == GREP_FOR_PCRE2 && high < UINT8_MAX && grep_set_has(token, high + 1)) {
            high++;
        }
        spell_member(out, low, dialect);
        if (high > low) {
            fputc('-', out);
            spell_member(out, high, dialect);
        }
        low = high;
    }
    fputc(']', out);
}

char *grep_spell(const grep_token *tokens, size_t count, grep_extent extent, grep_dialect dialect,
                 size_t *size) {
    char *text = NULL;
    FILE *out = open_memstream(&text, size);
    if (!out) {
        return NULL;
    }
    fputs(openings[extent][dialect], out);
    for (const grep_token *token = tokens; count > 0; count--, token++) {
        if (token->kind == GREP_SET) {
            spell_set(out, token, dialect);
        } else if (token->kind != GREP_REPEAT) {
            fputs(words[token->kind][dialect], out);
        } else if (token->max == GREP_UNBOUNDED) {
            fprintf(out, "{%d,}", token->min);
        } else {
            fprintf(out, "{%d,%d}", token->min, token->max);
        }
    }
    fputs(closings[extent][dialect], out);
    const bool failed = ferror(out);
    if (fclose(out) != 0 || failed) {
        free(text);
        return NULL;
    }
    return text;
}
