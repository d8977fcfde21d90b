#include "base/json.h"

#include "common/json.h"

#include <string.h>

void json_write_bytes(FILE *out, const char *bytes, size_t size) {
    /* With no "<", the reply cannot be taken for HTML. */
    cli_write_json_string(out, bytes, size, "<");
}

void json_write_string(FILE *out, const char *text) {
    json_write_bytes(out, text, strlen(text));
}
