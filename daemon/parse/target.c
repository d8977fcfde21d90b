#include "parse/target.h"

#include "parse/name.h"

#include <string.h>
#include <strings.h>

static const char scheme[] = "http://";
static const char file_prefix[] = "v1/files/";

static resource find_resource(const char *path) {
    static const struct {
        const char *path;
        resource resource;
    } fixed[] = {{"healthz", RESOURCE_HEALTH},   {"metrics", RESOURCE_METRICS},
                 {"v1/encode", RESOURCE_ENCODE}, {"v1/decode", RESOURCE_DECODE},
                 {"v1/files", RESOURCE_FILES},   {file_prefix, RESOURCE_FILES}};
    if (strncmp(path, file_prefix, strlen(file_prefix)) == 0 && path[strlen(file_prefix)] != '\0') {
        return RESOURCE_FILE;
    }
    for (size_t i = 0; i < sizeof fixed / sizeof *fixed; i++) {
        if (strcmp(path, fixed[i].path) == 0) {
            return fixed[i].resource;
        }
    }
    return RESOURCE_UNKNOWN;
}

/* The name is checked after it is decoded, and is never decoded again. */
static const char *parse_name(char *text, target *result) {
    const char *problem =
        percent_decode(text) ? name_check(text) : "the name has a bad percent escape";
    result->name = problem ? NULL : text;
    return problem;
}

const char *target_parse(char *text, target *result) {
    *result = (target){0};
    char *parameters = strchrnul(text, '?');
    if (*parameters != '\0') {
        *parameters++ = '\0';
    }
    if (strncasecmp(text, scheme, strlen(scheme)) == 0) {
        result->authority = text + strlen(scheme);
        text = strchrnul(text + strlen(scheme), '/');
    }
    if (*text != '/') {
        return "the target has no path";
    }
    *text++ = '\0';
    result->resource = find_resource(text);
    if (result->resource == RESOURCE_UNKNOWN) {
        return NULL;
    }
    const char *problem =
        result->resource == RESOURCE_FILE ? parse_name(text + strlen(file_prefix), result) : NULL;
    return problem ? problem : query_parse(parameters, &result->query);
}
