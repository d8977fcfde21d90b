#include "parse/access.h"
#include "parse/conditions.h"
#include "parse/name.h"
#include "parse/range.h"
#include "parse/target.h"
#include "support/suite.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const char *describe_ranges(const char *field, uint64_t size) {
    static char text[2048];
    range_set set;
    const range_verdict verdict = range_parse(field, size, &set);
    if (verdict != RANGE_PARTIAL) {
        return verdict == RANGE_WHOLE ? "whole" : "none";
    }
    for (size_t i = 0, at = 0; i < set.count; i++) {
        at += (size_t)snprintf(text + at, sizeof text - at, "[%" PRIu64 ",%" PRIu64 ")",
                               set.ranges[i].first, set.ranges[i].end);
    }
    return text;
}

START_TEST(ranges) {
    static const struct {
        const char *field;
        uint64_t size;
        const char *expected;
    } cases[] = {
        {"bytes=0-499", 10000, "[0,500)"},
        {"bytes=-500", 10000, "[9500,10000)"},
        {"BYTES=9500- ", 10000, "[9500,10000)"},
        {"bytes= 0-0 ,, -1,", 10000, "[0,1)[9999,10000)"},
        {"bytes=9-99999999999999999999999", 10, "[9,10)"},
        {"bytes=-99999999999999999999999", 10, "[0,10)"},
        {"bytes=4294967295-4294967296", 5000000000, "[4294967295,4294967297)"},
        {"bytes=10-,2-3", 10, "[2,4)"},
        {"bytes=10-", 10, "none"},
        {"bytes=18446744073709551616-", 10, "none"},
        {"bytes=-0", 10, "none"},
        {"bytes=0-", 0, "none"},
        {"bytes=-1", 0, "whole"},
        {"bytes=0-5,4-9", 10, "whole"},
        {"bytes=3-2", 10, "whole"},
        {"bytes=", 10, "whole"},
        {"bytes=-", 10, "whole"},
        {"bytes=1", 10, "whole"},
        {"bytes=1-2x", 10, "whole"},
        {"bytes=+1-2", 10, "whole"},
        {"items=1-2", 10, "whole"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        ck_assert_str_eq(describe_ranges(cases[i].field, cases[i].size), cases[i].expected);
    }
}
END_TEST

START_TEST(too_many_ranges) {
    char field[1024] = "bytes=";
    range_set set;
    for (int count = 1; count <= RANGES_MAX + 1; count++) {
        snprintf(field + strlen(field), 16, "%d-%d,", count, count);
        ck_assert_int_eq(range_parse(field, 1000, &set),
                         count <= RANGES_MAX ? RANGE_PARTIAL : RANGE_WHOLE);
    }
}
END_TEST

#define THEN "Sun, 06 Nov 1994 08:49:37 GMT"
#define BEFORE "Sun, 06 Nov 1994 08:49:36 GMT"

static const validators current = {"\"a,b\"", 784111777};

START_TEST(dates) {
    const char *const forms[] = {THEN, "Sunday, 06-Nov-94 08:49:37 GMT",
                                 "Sun Nov  6 08:49:37 1994"};
    time_t parsed;
    for (size_t i = 0; i < COUNT(forms); i++) {
        ck_assert(date_parse(forms[i], &parsed) && parsed == current.modified);
    }
    ck_assert(!date_parse(THEN ", " THEN, &parsed) && !date_parse("", &parsed));
    char text[DATE_SIZE];
    date_format(current.modified, text);
    ck_assert_str_eq(text, THEN);
    date_format(-1, text);
    ck_assert_str_eq(text, "");
}
END_TEST

START_TEST(preconditions) {
    enum { MET = CONDITIONS_MET, SAME = CONDITIONS_NOT_MODIFIED, FAILED = CONDITIONS_FAILED };
    static const struct {
        conditions asked;
        int reading, writing, missing;
    } cases[] = {
        {{0}, MET, MET, MET},
        {{.match = "*"}, MET, MET, FAILED},
        {{.match = "\"x\" , \"a,b\""}, MET, MET, FAILED},
        {{.match = "W/\"a,b\""}, FAILED, FAILED, FAILED},
        {{.match = "\"a,b"}, FAILED, FAILED, FAILED},
        {{.match = "\"a,b\"x"}, FAILED, FAILED, FAILED},
        {{.none_match = "*"}, SAME, FAILED, MET},
        {{.none_match = "W/\"a,b\""}, SAME, FAILED, MET},
        {{.none_match = "\"a\", \"b\"", .modified_since = THEN}, MET, MET, MET},
        {{.modified_since = THEN}, SAME, MET, MET},
        {{.modified_since = BEFORE}, MET, MET, MET},
        {{.unmodified_since = BEFORE}, FAILED, FAILED, MET},
        {{.unmodified_since = "yesterday"}, MET, MET, MET},
        {{.match = "*", .unmodified_since = BEFORE}, MET, MET, FAILED},
        {{.match = "\"x\"", .none_match = "*"}, FAILED, FAILED, FAILED},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        ck_assert_int_eq(conditions_evaluate(&cases[i].asked, &current, true), cases[i].reading);
        ck_assert_int_eq(conditions_evaluate(&cases[i].asked, &current, false), cases[i].writing);
        ck_assert_int_eq(conditions_evaluate(&cases[i].asked, NULL, false), cases[i].missing);
    }
}
END_TEST

START_TEST(if_range) {
    const char *const good[] = {NULL, "\"a,b\"", THEN};
    const char *const bad[] = {"", "*", "W/\"a,b\"", "\"x\", \"a,b\"", "\"a,b\", \"x\"", BEFORE};
    for (size_t i = 0; i < COUNT(good); i++) {
        ck_assert(conditions_allow_range(&(conditions){.range = good[i]}, &current));
    }
    for (size_t i = 0; i < COUNT(bad); i++) {
        ck_assert(!conditions_allow_range(&(conditions){.range = bad[i]}, &current));
    }
}
END_TEST

static const char *parse(const char *text, target *result) {
    static char copy[256];
    snprintf(copy, sizeof copy, "%s", text);
    return target_parse(copy, result);
}

START_TEST(good_targets) {
    target parsed;
    ck_assert_ptr_null(parse("/v1/files/a%2Fb+c%2541?member=x+y%2B%26&&follow=0", &parsed));
    ck_assert_str_eq(parsed.name, "a/b+c%41");
    ck_assert_str_eq(parsed.query.member, "x y+&");
    ck_assert_uint_eq(parsed.query.given, QUERY_MEMBER);
    ck_assert_ptr_null(parse("HTTP://h:1/v1/encode?level=9&codec=front-huff&tar", &parsed));
    ck_assert_str_eq(parsed.authority, "h:1");
    ck_assert(parsed.resource == RESOURCE_ENCODE && parsed.query.level == 9 &&
              parsed.query.codec == RAX_CODEC_FRONT_HUFF && (parsed.query.given & QUERY_TAR));
    ck_assert(!parse("/v1/files/", &parsed) && parsed.resource == RESOURCE_FILES);
    ck_assert(!parse("/v1/filesx?%", &parsed) && parsed.resource == RESOURCE_UNKNOWN);
}
END_TEST

START_TEST(bad_targets) {
    const char *const targets[] = {"",
                                   "*",
                                   "http://h",
                                   "/v1/files/%",
                                   "/v1/files/%4",
                                   "/v1/files/a%00",
                                   "/v1/files/%2e%2E",
                                   "/v1/files//a"};
    const char *const queries[] = {
        "line=1",  "level=0", "level=10",   "level=1&level=1", "codec=",          "lines=0",
        "range=x", "member=", "member=%00", "info=yes",        "lines=1&range=1", "follow&info"};
    target parsed;
    for (size_t i = 0; i < COUNT(targets); i++) {
        ck_assert_msg(parse(targets[i], &parsed) && !parsed.name, "%s", targets[i]);
    }
    for (size_t i = 0; i < COUNT(queries); i++) {
        char text[64];
        snprintf(text, sizeof text, "/v1/files/f?%s", queries[i]);
        ck_assert_msg(parse(text, &parsed), "%s", text);
    }
}
END_TEST

START_TEST(names) {
    const char *const good[] = {
        "a", "a.rax", "a..b/c.", "-rf", "caf\xC3\xA9 \\\"", "1/2/3/4/5/6/7/8/9/0/1/2/3/4/5/6"};
    const char *const bad[] = {"",         ".",    "a/..",     "a/.b",
                               "/a",       "a/",   "a\n",      "\x7F",
                               "\xC2\x9B", "\xC3", "\xC0\xAF", "1/2/3/4/5/6/7/8/9/0/1/2/3/4/5/6/7"};
    for (size_t i = 0; i < COUNT(good); i++) {
        ck_assert_msg(!name_check(good[i]), "%s", good[i]);
    }
    for (size_t i = 0; i < COUNT(bad); i++) {
        ck_assert_msg(name_check(bad[i]), "%s", bad[i]);
    }
    char part[NAME_SIZE_MAX + 2] = "";
    char path[NAME_SIZE_MAX + 2] = "";
    for (size_t size = 1; size <= NAME_SIZE_MAX + 1; size++) {
        part[size - 1] = 'x';
        path[size - 1] = size % 200 == 0 ? '/' : 'x';
        REQUIRE(!name_check(part) == (size <= NAME_PART_MAX));
        REQUIRE(!name_check(path) == (size <= NAME_SIZE_MAX && size % 200 != 0));
    }
}
END_TEST

static bool names_loopback(const char *field) {
    authority parsed;
    return authority_parse(field, &parsed) && host_is_loopback(parsed.host);
}

START_TEST(hosts_and_origins) {
    const char *const good[] = {"localhost", "LocalHost:80 ", "127.9.0.1:", "[::1]:65535"};
    const char *const bad[] = {
        "",    "localhost.test", "127.0.0.1.test", "localhost@test",  "0.0.0.0", "[::]",
        "::1", "[::1",           "[localhost]",    "localhost:65536", "127.1",   "localhost:1/"};
    for (size_t i = 0; i < COUNT(good); i++) {
        ck_assert_msg(names_loopback(good[i]), "%s", good[i]);
    }
    for (size_t i = 0; i < COUNT(bad); i++) {
        ck_assert_msg(!names_loopback(bad[i]), "%s", bad[i]);
    }
    const authority host = {"localhost", 7290};
    ck_assert(origin_is_same("http://LOCALHOST:7290", &host));
    ck_assert(!origin_is_same("http://localhost", &host) && !origin_is_same("null", &host) &&
              !origin_is_same("https://localhost:7290", &host));
}
END_TEST

START_TEST(tokens) {
    const char file[] = "\xEF\xBB\xBF Secret=\r\n";
    token secret;
    ck_assert(token_parse(file, sizeof file - 1, &secret));
    ck_assert(token_matches("bearer  Secret= ", &secret));
    const char *const bad[] = {"Bearer secret=", "Bearer Secret", "Bearer Secret==",
                               "Bearer ",        "BearerSecret=", "Secret="};
    for (size_t i = 0; i < COUNT(bad); i++) {
        ck_assert_msg(!token_matches(bad[i], &secret), "%s", bad[i]);
    }
    ck_assert(!token_parse("a\0b", 3, &secret) && !token_parse("a\nb", 3, &secret));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, ranges);
    tcase_add_test(tests, too_many_ranges);
    tcase_add_test(tests, dates);
    tcase_add_test(tests, preconditions);
    tcase_add_test(tests, if_range);
    tcase_add_test(tests, good_targets);
    tcase_add_test(tests, bad_targets);
    tcase_add_test(tests, names);
    tcase_add_test(tests, hosts_and_origins);
    tcase_add_test(tests, tokens);
}
