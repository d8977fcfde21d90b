#include "parse/query.h"

#include <ctype.h>
#include <rax/encode.h>
#include <string.h>

/* In the order of their bits. */
static const char *const key_names[] = {"codec", "level",  "tar",         "range",
                                        "lines", "member", "follow",      "info",
                                        "list",  "prefix", "ignore-zeros"};

const char *query_key_name(unsigned keys) {
    return key_names[__builtin_ctz(keys)];
}

static unsigned find_key(const char *name) {
    for (size_t i = 0; i < sizeof key_names / sizeof *key_names; i++) {
        if (strcmp(name, key_names[i]) == 0) {
            return 1U << i;
        }
    }
    return 0;
}

static int hex_value(char digit) {
    if (!isxdigit((unsigned char)digit)) {
        return -1;
    }
    return digit <= '9' ? digit - '0' : tolower(digit) - 'a' + 10;
}

bool percent_decode(char *text) {
    char *out = text;
    for (; *text != '\0'; text++) {
        if (*text != '%') {
            *out++ = *text;
            continue;
        }
        const int high = hex_value(text[1]);
        const int low = high < 0 ? -1 : hex_value(text[2]);
        if (low < 0 || (high | low) == 0) {
            return false;
        }
        *out++ = (char)(high << 4 | low);
        text += 2;
    }
    *out = '\0';
    return true;
}

/* Clients encode a query as they would a form, with a plus for a space. */
static bool form_decode(char *text) {
    for (char *plus = strchr(text, '+'); plus; plus = strchr(plus, '+')) {
        *plus = ' ';
    }
    return percent_decode(text);
}

static const char *parse_switch(unsigned key, const char *value, query *result) {
    if (strcmp(value, "0") == 0 || strcmp(value, "false") == 0) {
        result->given &= ~key;
        return NULL;
    }
    const bool on = *value == '\0' || strcmp(value, "1") == 0 || strcmp(value, "true") == 0;
    return on ? NULL : "a switch takes 1 or 0";
}

static const char *parse_level(const char *value, query *result) {
    uint64_t level;
    if (!cli_parse_number(value, &level) || level < RAX_LEVEL_MIN || level > RAX_LEVEL_MAX) {
        return "level takes 1 to 9";
    }
    result->level = (uint32_t)level;
    return NULL;
}

static const char *parse_value(unsigned key, const char *value, query *result) {
    switch (key) {
    case QUERY_CODEC:
        return rax_codec_from_name(value, &result->codec) == RAX_OK ? NULL : "unknown codec";
    case QUERY_LEVEL:
        return parse_level(value, result);
    case QUERY_RANGE:
        return cli_parse_range(value, &result->span) ? NULL : "range takes OFFSET:LENGTH";
    case QUERY_LINES:
        return cli_parse_lines(value, &result->span) ? NULL : "lines takes FIRST:LAST, from 1";
    case QUERY_MEMBER:
        result->member = value;
        return *value != '\0' ? NULL : "member takes a path";
    case QUERY_PREFIX:
        result->prefix = value;
        return NULL;
    case QUERY_FOLLOW:
        result->forever = strcmp(value, "forever") == 0;
        return result->forever ? NULL : parse_switch(key, value, result);
    default:
        return parse_switch(key, value, result);
    }
}

static const char *parse_parameter(char *text, unsigned *seen, query *result) {
    char *value = strchrnul(text, '=');
    if (*value != '\0') {
        *value++ = '\0';
    }
    if (!form_decode(text) || !form_decode(value)) {
        return "the query has a bad percent escape";
    }
    const unsigned key = find_key(text);
    if (key == 0) {
        return "the query has an unknown parameter";
    }
    if (*seen & key) {
        return "the query repeats a parameter";
    }
    *seen |= key;
    result->given |= key;
    return parse_value(key, value, result);
}

static const char *check_combination(unsigned given) {
    const unsigned selections =
        given & (QUERY_RANGE | QUERY_LINES | QUERY_MEMBER | QUERY_INFO | QUERY_LIST);
    if (selections & (selections - 1)) {
        return "only one of range, lines, member, list and info may be given";
    }
    if ((given & QUERY_FOLLOW) && (selections & ~(unsigned)(QUERY_RANGE | QUERY_LINES))) {
        return "follow goes only with range or lines";
    }
    return NULL;
}

const char *query_parse(char *text, query *result) {
    *result = (query){.codec = RAX_CODEC_AUTO,
                      .level = RAX_LEVEL_DEFAULT,
                      .span = {.end = {.from_end = true}, .length = CLI_TO_THE_END},
                      .prefix = ""};
    unsigned seen = 0;
    for (char *parameter; (parameter = strsep(&text, "&")) != NULL;) {
        const char *problem = *parameter ? parse_parameter(parameter, &seen, result) : NULL;
        if (problem) {
            return problem;
        }
    }
    return check_combination(result->given);
}
