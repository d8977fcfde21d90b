/* The parameters after the question mark. */
#ifndef RAXD_PARSE_QUERY_H
#define RAXD_PARSE_QUERY_H

#include "common/parse.h"

#include <rax/base.h>

enum {
    QUERY_CODEC = 1 << 0,
    QUERY_LEVEL = 1 << 1,
    QUERY_TAR = 1 << 2,
    QUERY_RANGE = 1 << 3,
    QUERY_LINES = 1 << 4,
    QUERY_MEMBER = 1 << 5,
    QUERY_FOLLOW = 1 << 6,
    QUERY_INFO = 1 << 7,
    QUERY_LIST = 1 << 8,
    QUERY_PREFIX = 1 << 9,
    QUERY_IGNORE_ZEROS = 1 << 10
};

typedef struct query {
    unsigned given; /* A switch that is set to 0 counts as not given. */
    rax_codec codec;
    uint32_t level;
    cli_span span; /* Of `range` or `lines`; without either, every byte. */
    bool forever;
    const char *member, *prefix;
} query;

/* Decodes `text` in place, and `result` points into it. Returns NULL, or what is wrong. */
const char *query_parse(char *text, query *result);

/* The name of the first parameter in `keys`, which is not 0. */
const char *query_key_name(unsigned keys);

/* Replaces each %XX in place. False if one is malformed or stands for a NUL. */
bool percent_decode(char *text);

#endif
