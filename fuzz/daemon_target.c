/* A request target: the path, a file's name and the query. */
#include "parse/name.h"
#include "parse/target.h"
#include "support/fuzz.h"

#include <rax/encode.h>
#include <stdlib.h>
#include <string.h>

/* What the store relies on, so that a name stays in the root and fits its buffers. */
static void check_name(const char *name) {
    const size_t size = strlen(name);
    FUZZ_CHECK(size > 0 && size <= NAME_SIZE_MAX);
    FUZZ_CHECK(name[0] != '/' && name[0] != '.' && name[size - 1] != '/');
    FUZZ_CHECK(!strstr(name, "/.") && !strstr(name, "//"));
    for (size_t at = 0, part = 0; at < size; at++) {
        part = name[at] == '/' ? 0 : part + 1;
        FUZZ_CHECK(part <= NAME_PART_MAX && (unsigned char)name[at] >= 0x20);
    }
}

static void check_query(const query *parsed, uint64_t total) {
    FUZZ_CHECK(parsed->level >= RAX_LEVEL_MIN && parsed->level <= RAX_LEVEL_MAX);
    FUZZ_CHECK(rax_codec_name(parsed->codec) && parsed->prefix);
    FUZZ_CHECK(!(parsed->given & QUERY_MEMBER) || parsed->member[0] != '\0');
    uint64_t first;
    uint64_t end;
    cli_span_resolve(&parsed->span, total, &first, &end);
    FUZZ_CHECK(first <= end && end <= total);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = size > 0 ? strndup((const char *)data, size) : strdup("");
    if (!text) {
        return 0;
    }
    if (!name_check(text)) {
        check_name(text);
    }
    target parsed;
    if (!target_parse(text, &parsed) && parsed.resource != RESOURCE_UNKNOWN) {
        FUZZ_CHECK((parsed.resource == RESOURCE_FILE) == (parsed.name != NULL));
        check_query(&parsed.query, size);
    }
    if (parsed.name) {
        check_name(parsed.name);
    }
    free(text);
    return 0;
}

void fuzz_seeds(void) {
    static const char *const seeds[] = {"/v1/files/logs%2Fcaf%C3%A9?lines=-3:-1&follow=forever",
                                        "/v1/files/a/b?range=-1K:20&info=0",
                                        "/v1/files/t?member=a+b%2B&list=false",
                                        "http://localhost:1/v1/encode?codec=lzw&level=9&tar",
                                        "/v1/files?prefix=a/",
                                        "/v1/decode",
                                        "/healthz",
                                        "/metrics",
                                        "/v1/files/a/%2e%2e/b"};
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++) {
        fuzz_seed(seeds[i], strlen(seeds[i]));
    }
}
