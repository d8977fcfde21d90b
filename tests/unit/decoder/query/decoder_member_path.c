/* Skimming a member table, against a plain comparison of paths. */
#include "query/member_path.h"
#include "support/suite.h"
#include "support/texts.h"

#include <rax_members.h>
#include <stdlib.h>

enum { PATH_SIZE = 10, ENTRIES = 6 };

/* Keeps the first `kept` bytes. */
static size_t draw_path(char *path, size_t kept, uint64_t *seed) {
    const size_t size = kept + random_below(seed, PATH_SIZE - kept);
    for (size_t i = kept; i < size; i++) {
        path[i] = "a.//.b"[random_below(seed, 6)];
    }
    path[size] = '\0';
    return size;
}

static void normalize(const char *path, char *normal) {
    char copy[PATH_SIZE];
    char *rest = memcpy(copy, path, sizeof copy);
    *normal = '\0';
    for (const char *part; (part = strsep(&rest, "/")) != NULL;) {
        if (*part != '\0' && strcmp(part, ".") != 0) {
            normal = stpcpy(stpcpy(normal, part), "/");
        }
    }
}

START_TEST(a_section_is_skipped_only_if_it_lacks_the_path) {
    /* Flags, and what follows the name. */
    static const char *const kinds[] = {
        "\x00\x85\1", "\x3D\xED\3\2\x80\4",     "\x01\2ab",
        "\x02\1/",    "\x40\x7F\2\1\2\x81\1\3", "\x10\x80\x80\x80\x80\x80\x80\x80\x80\1\1"};
    static char room[RAX_MEMBER_NAME_MAX];
    size_t held = 0;
    for (uint64_t round = 0, seed = 1; round < 100000; round++) {
        char path[PATH_SIZE] = "", name[PATH_SIZE] = "", wanted[PATH_SIZE + 1], got[PATH_SIZE + 1];
        const size_t path_size = draw_path(path, 0, &seed);
        normalize(path, wanted);
        char body[ENTRIES * 32], *end = body;
        bool holds = false;
        for (size_t i = 0; i < ENTRIES; i++) {
            const char *kind = kinds[random_below(&seed, 6)];
            const size_t shared = random_below(&seed, strlen(name) + 1);
            const size_t size = draw_path(name, shared, &seed);
            end = mempcpy(end, (uint8_t[]){kind[0], shared, size - shared}, 3);
            end = stpcpy(stpcpy(end, name + shared), kind + 1);
            normalize(name, got);
            REQUIRE(rax_same_path(name, size, path, path_size) == (strcmp(got, wanted) == 0));
            holds |= strcmp(got, wanted) == 0;
        }
        const size_t size = end - body;
        uint8_t *exact = memcpy(malloc(size), body, size);
        REQUIRE(rax_section_may_hold((rax_cursor){exact, exact + size}, path, path_size, room) ==
                holds);
        REQUIRE(rax_section_may_hold((rax_cursor){exact, exact + size - 1}, path, path_size, room));
        free(exact);
        held += holds;
    }
    ck_assert(held > 5000 && held < 95000);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_section_is_skipped_only_if_it_lacks_the_path);
}
