/* rax-reference: the reference decoder as a program. */
#include "reference.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_MEMORY ((size_t)1 << 31)

static const char USAGE[] =
    "Usage: rax-reference < FILE\n"
    "Applies every rule of SPEC.md, and writes the text of a good file. Otherwise it exits with\n"
    "status 1, and prints the answer, the rule, and the offset of the record that breaks it.\n";

static const char *const ANSWERS[] = {
    [REFERENCE_NOT_RAX] = "not-rax",         [REFERENCE_TRUNCATED] = "truncated",
    [REFERENCE_UNSUPPORTED] = "unsupported", [REFERENCE_DAMAGED] = "damaged",
    [REFERENCE_OVER_LIMIT] = "over-limit",
};

/* Returns NULL on failure. */
static uint8_t *read_all(FILE *from, size_t *size) {
    uint8_t *data = NULL;
    *size = 0;
    for (size_t capacity = 65536; capacity > *size && !ferror(from); capacity *= 2) {
        uint8_t *larger = realloc(data, capacity);
        if (!larger) {
            break;
        }
        data = larger;
        *size += fread(data + *size, 1, capacity - *size, from);
        if (feof(from)) {
            return data;
        }
    }
    free(data);
    return NULL;
}

int main(int argc, char **argv) {
    if (argc > 1) {
        bool help = strcmp(argv[1], "--help") == 0;
        fputs(USAGE, help ? stdout : stderr);
        return help ? 0 : 2;
    }
    size_t size;
    uint8_t *file = read_all(stdin, &size);
    if (!file) {
        perror("rax-reference: cannot read");
        return 1;
    }
    reference_result result = reference_decode(file, size, MAX_MEMORY, MAX_MEMORY);
    free(file);
    if (result.answer != REFERENCE_GOOD) {
        fprintf(stderr, "%s %s %zu\n", ANSWERS[result.answer], result.rule ? result.rule : "-",
                result.offset);
        return 1;
    }
    bool written = result.size == 0 || fwrite(result.text, result.size, 1, stdout) == 1;
    free(result.text);
    if (!written || fflush(stdout) != 0) {
        perror("rax-reference: cannot write");
        return 1;
    }
    return 0;
}
