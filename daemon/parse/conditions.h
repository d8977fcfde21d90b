/* Conditional requests: RFC 9110, section 13. */
#ifndef RAXD_PARSE_CONDITIONS_H
#define RAXD_PARSE_CONDITIONS_H

#include <stdbool.h>
#include <time.h>

#define ETAG_SIZE 40
#define DATE_SIZE 32

/* The request's fields; NULL for one that is absent. */
typedef struct conditions {
    const char *match, *none_match, *modified_since, *unmodified_since, *range;
} conditions;

typedef struct validators {
    char etag[ETAG_SIZE]; /* Strong, with its quotes. */
    time_t modified;
} validators;

typedef enum conditions_verdict {
    CONDITIONS_MET,
    CONDITIONS_NOT_MODIFIED,
    CONDITIONS_FAILED
} conditions_verdict;

/* `current` is NULL if there is no such file. `reading` is for GET and HEAD. */
conditions_verdict conditions_evaluate(const conditions *asked, const validators *current,
                                       bool reading);

/* Whether a write depends on what the file holds. */
bool conditions_restrict_write(const conditions *asked);

/* Whether an If-Match or If-None-Match field is `*` or a list of entity tags. */
bool conditions_is_tag_list(const char *field);

/* Whether If-Range lets the Range field apply. */
bool conditions_allow_range(const conditions *asked, const validators *current);

/* Takes the three forms of an HTTP date. */
bool date_parse(const char *field, time_t *time);

/* Gives an empty string for a time that has no such form. */
void date_format(time_t time, char text[DATE_SIZE]);

#endif
