#include "parse/conditions.h"

#include "parse/field.h"

/* The process stays in the C locale, whose names of days and months are HTTP's. */
#define DATE_FORM "%a, %d %b %Y %H:%M:%S GMT"

bool date_parse(const char *field, time_t *time) {
    static const char *const forms[] = {DATE_FORM, "%A, %d-%b-%y %H:%M:%S GMT",
                                        "%a %b %e %H:%M:%S %Y"};
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        struct tm parts = {0};
        const char *rest = strptime(field, forms[i], &parts);
        if (rest && field_is_blank(rest)) {
            *time = timegm(&parts);
            return true;
        }
    }
    return false;
}

void date_format(time_t time, char text[DATE_SIZE]) {
    struct tm parts;
    if (time < 0 || !gmtime_r(&time, &parts) || parts.tm_year > 9999 - 1900 ||
        strftime(text, DATE_SIZE, DATE_FORM, &parts) == 0) {
        text[0] = '\0';
    }
}

/* Takes one entity tag. A tag may hold commas. */
static bool take_tag(const char **text, const char *etag, bool accept_weak, bool *equal) {
    const bool weak = strncmp(*text, "W/", 2) == 0;
    const char *open = *text + (weak ? 2 : 0);
    const char *close = *open == '"' ? strchr(open + 1, '"') : NULL;
    if (!close) {
        return false;
    }
    *text = close + 1;
    const size_t size = (size_t)(*text - open);
    *equal = (accept_weak || !weak) && size == strlen(etag) && memcmp(open, etag, size) == 0;
    return true;
}

static bool list_matches(const char *field, const validators *current, bool accept_weak) {
    if (!current) {
        return false;
    }
    bool equal = field_equals(field, "*");
    while (!equal && field_next_element(&field)) {
        if (!take_tag(&field, current->etag, accept_weak, &equal) || !field_ends_element(&field)) {
            return false;
        }
    }
    return equal;
}

bool conditions_is_tag_list(const char *field) {
    if (field_equals(field, "*")) {
        return true;
    }
    for (bool equal; field_next_element(&field);) {
        if (!take_tag(&field, "", true, &equal) || !field_ends_element(&field)) {
            return false;
        }
    }
    return true;
}

static bool is_as_expected(const conditions *asked, const validators *current) {
    if (asked->match) {
        return list_matches(asked->match, current, false);
    }
    time_t since;
    return !current || !asked->unmodified_since || !date_parse(asked->unmodified_since, &since) ||
           current->modified <= since;
}

conditions_verdict conditions_evaluate(const conditions *asked, const validators *current,
                                       bool reading) {
    if (!is_as_expected(asked, current)) {
        return CONDITIONS_FAILED;
    }
    if (asked->none_match) {
        if (!list_matches(asked->none_match, current, true)) {
            return CONDITIONS_MET;
        }
        return reading ? CONDITIONS_NOT_MODIFIED : CONDITIONS_FAILED;
    }
    time_t since;
    const bool unchanged = reading && current && asked->modified_since &&
                           date_parse(asked->modified_since, &since) && current->modified <= since;
    return unchanged ? CONDITIONS_NOT_MODIFIED : CONDITIONS_MET;
}

bool conditions_restrict_write(const conditions *asked) {
    return asked->match || asked->none_match || asked->unmodified_since;
}

bool conditions_allow_range(const conditions *asked, const validators *current) {
    const char *field = asked->range;
    if (!field) {
        return true;
    }
    bool equal;
    if (take_tag(&field, current->etag, false, &equal)) {
        return equal && field_is_blank(field);
    }
    time_t date;
    return date_parse(field, &date) && date == current->modified;
}
