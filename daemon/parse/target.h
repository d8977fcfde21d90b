/* The request target: which resource, which file, which parameters. */
#ifndef RAXD_PARSE_TARGET_H
#define RAXD_PARSE_TARGET_H

#include "parse/query.h"

typedef enum resource {
    RESOURCE_UNKNOWN,
    RESOURCE_HEALTH,
    RESOURCE_METRICS,
    RESOURCE_ENCODE,
    RESOURCE_DECODE,
    RESOURCE_FILES,
    RESOURCE_FILE
} resource;

typedef struct target {
    resource resource;
    const char *authority; /* Of an absolute target, where it replaces Host; otherwise NULL. */
    const char *name;      /* Of RESOURCE_FILE. It has passed name_check. */
    query query;
} target;

/* Decodes `text` in place, and `result` points into it. Returns NULL, or what is wrong. */
const char *target_parse(char *text, target *result);

#endif
