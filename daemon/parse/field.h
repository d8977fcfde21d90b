/* The pieces that HTTP field values are made of. Each call moves *text past what it took. */
#ifndef RAXD_PARSE_FIELD_H
#define RAXD_PARSE_FIELD_H

#include <stdbool.h>
#include <string.h>
#include <strings.h>

static inline void field_skip(const char **text, const char *characters) {
    *text += strspn(*text, characters);
}

/* Takes `word` in either case. */
static inline bool field_take(const char **text, const char *word) {
    const size_t size = strlen(word);
    if (strncasecmp(*text, word, size) != 0) {
        return false;
    }
    *text += size;
    return true;
}

static inline bool field_is_blank(const char *text) {
    field_skip(&text, " \t");
    return *text == '\0';
}

static inline bool field_equals(const char *text, const char *word) {
    return field_take(&text, word) && field_is_blank(text);
}

/* Moves to the next element of a list, past any empty ones. False at the end. */
static inline bool field_next_element(const char **text) {
    field_skip(text, " \t,");
    return **text != '\0';
}

static inline bool field_ends_element(const char **text) {
    field_skip(text, " \t");
    return **text == ',' || **text == '\0';
}

#endif
