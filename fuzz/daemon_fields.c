/* One value, as each of the conditional fields and as Host, Origin and Authorization. */
#include "parse/access.h"
#include "parse/conditions.h"
#include "support/fuzz.h"

#include <stdlib.h>
#include <string.h>

static void check_conditions(const char *field) {
    static const validators current = {"\"5-ab\"", 784111777};
    const bool matches =
        conditions_evaluate(&(conditions){.match = field}, &current, true) == CONDITIONS_MET;
    const bool unchanged =
        conditions_evaluate(&(conditions){.none_match = field}, &current, true) != CONDITIONS_MET;
    FUZZ_CHECK(!matches || unchanged);
    FUZZ_CHECK(!unchanged || field[0] == '*' || strstr(field, current.etag));
    time_t date;
    const bool is_date = date_parse(field, &date);
    FUZZ_CHECK(!conditions_allow_range(&(conditions){.range = field}, &current) || matches ||
               (is_date && date == current.modified));
    char text[DATE_SIZE] = "";
    time_t again;
    if (is_date) {
        date_format(date, text);
    }
    FUZZ_CHECK(text[0] == '\0' || (date_parse(text, &again) && again == date));
}

static void check_access(const char *field) {
    static const authority home = {"localhost", 7290};
    static const token secret = {"s3cret"};
    authority host;
    if (authority_parse(field, &host)) {
        FUZZ_CHECK(host.port >= -1 && host.port <= UINT16_MAX && strcasestr(field, host.host));
        FUZZ_CHECK(!host_is_loopback(host.host) || strncmp(host.host, "127.", 4) == 0 ||
                   strchr(host.host, ':') || strstr("localhost.", host.host));
    }
    FUZZ_CHECK(!origin_is_same(field, &home) || strcasestr(field, "http://localhost:") == field);
    FUZZ_CHECK(!token_matches(field, &secret) || strstr(field, "s3cret"));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *field = size > 0 ? strndup((const char *)data, size) : strdup("");
    if (field) {
        check_conditions(field);
        check_access(field);
    }
    free(field);
    return 0;
}

void fuzz_seeds(void) {
    static const char *const seeds[] = {"W/\"x,y\", \"5-ab\"",
                                        "*",
                                        "Sun, 06 Nov 1994 08:49:37 GMT",
                                        "Sunday, 06-Nov-94 08:49:37 GMT",
                                        "Sun Nov  6 08:49:37 1994",
                                        "127.0.0.1:7290",
                                        "[::1]:80",
                                        "http://localhost:7290",
                                        "Bearer s3cret"};
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++) {
        fuzz_seed(seeds[i], strlen(seeds[i]));
    }
}
