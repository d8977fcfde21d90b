/* Each rule of the member table. */
#include "container/member_table.h"
#include "support/suite.h"

#include <stdlib.h>

#define BODY(literal) (const uint8_t *)(literal), sizeof(literal) - 1
/* From SPEC.md. */
#define EXAMPLE "\x3D\0\2d/\xED\3\xC8\1\x80\4\x08\2\1a\xA4\3\5"

static const char *fault_of(const uint8_t *body, size_t size, uint64_t text_size) {
    uint8_t *exact = memcpy(malloc(size), body, size);
    rax_error error = {.cause = "none"};
    const rax_status status = rax_check_member_table(exact, size, 100, text_size, &error);
    REQUIRE(status == RAX_OK || (status == RAX_ERROR_DAMAGED && error.offset - 100 < size));
    free(exact);
    return error.cause;
}

START_TEST(the_example_parses) {
    const uint8_t body[] = EXAMPLE;
    rax_table_parser parser = {.body = {body, body + sizeof body - 1}, .text_size = 1029};
    rax_table_entry entry;
    rax_error error;
    ck_assert_int_eq(rax_table_next(&parser, &entry, &error), RAX_OK);
    ck_assert(entry.type == RAX_MEMBER_DIRECTORY && entry.mode == 0755 && entry.mtime == 100);
    ck_assert_int_eq(rax_table_next(&parser, &entry, &error), RAX_OK);
    ck_assert(entry.type == RAX_MEMBER_FILE && entry.mode == 0644 && entry.mtime == 100);
    ck_assert(entry.shared == 2 && entry.start == 1024 && entry.size == 5);
    ck_assert_ptr_eq(parser.body.at, parser.body.end);
    for (size_t size = 1; size < sizeof body - 1; size++) {
        REQUIRE((strstr(fault_of(body, size, 1029), "cut short") == NULL) == (size == 11));
    }
}
END_TEST

#define HUGE "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x7F"

START_TEST(each_rule_rejects) {
    static const struct {
        const uint8_t *body;
        size_t size;
        const char *fault;
    } cases[] = {
        {BODY("\x80\0\0\0"), "flags"},
        {BODY("\x45\0\0\0"), "flags"},
        {BODY("\5\0\1a\5\2\0"), "shares"},
        {BODY("\5\0\2a\0"), "NUL"},
        {BODY("\2\0\1a\1\0"), "NUL"},
        {BODY("\5\0" HUGE), "cut short"},
        {BODY("\5\x80\0\0"), "varint"},
        {BODY("\x0D\0\0\xFF\x1F"), "none"},
        {BODY("\x0D\0\0\x80\x20"), "mode"},
        {BODY("\0\0\0\x64"), "none"},
        {BODY("\0\0\0\x65"), "beyond"},
        {BODY("\0\0\0\1\5\0\0"), "beyond"},
        {BODY("\x20\0\0" HUGE HUGE), "beyond"},
        {BODY("\x40\0\0" HUGE "\1\7\x64"), "none"},
        {BODY("\x40\0\0" HUGE "\1\7\x65"), "beyond"},
        {BODY("\x40\0\0\5\1\1\0"), "extent is empty"},
        {BODY("\x40\0\0\5\2\1\2\1\2"), "passes"},
        {BODY("\x40\0\0\5\1" HUGE HUGE), "passes"},
        {BODY("\x40\0\0\5\x81\x80\x20"), "too many"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const char *fault = fault_of(cases[i].body, cases[i].size, 100);
        ck_assert_msg(strstr(fault, cases[i].fault) != NULL, "case %zu: %s", i, fault);
    }
}
END_TEST

START_TEST(names_have_limits) {
    enum { FIRST = 5 + RAX_MEMBER_NAME_MAX };
    static uint8_t body[FIRST + 8];
    memset(body, 'a', sizeof body);
    memcpy(body, (uint8_t[]){5, 0, 0xFF, 0xFF, 3}, 5);
    memcpy(body + FIRST, (uint8_t[]){5, 0xFF, 7, 0}, 4);
    ck_assert_str_eq(fault_of(body, FIRST + 4, 0), "none");
    memcpy(body + FIRST, (uint8_t[]){5, 0x80, 8, 0}, 4);
    ck_assert_ptr_nonnull(strstr(fault_of(body, FIRST + 4, 0), "shares"));
    memcpy(body, (uint8_t[]){5, 0, 1, 'a', 5, 1, 0xFF, 0xFF, 3}, 9);
    memset(body + FIRST, 'a', 4);
    ck_assert_ptr_nonnull(strstr(fault_of(body, FIRST + 4, 0), "too long"));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_example_parses);
    tcase_add_test(tests, each_rule_rejects);
    tcase_add_test(tests, names_have_limits);
}
