/* Prints a range of a rax file.
 *
 *   cc 01_read_range.c $(pkg-config --cflags --libs rax-decode) -o 01_read_range
 *   ./01_read_range FILE OFFSET LENGTH */
#include <errno.h>
#include <rax/decode.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static rax_status print_range(const char *path, uint64_t offset, uint64_t length) {
    rax_file *file = NULL;
    rax_status status = rax_file_open(path, NULL, &file);
    while (status == RAX_OK && length > 0) {
        char text[4096];
        size_t got = 0;
        const size_t wanted = length < sizeof text ? (size_t)length : sizeof text;
        status = rax_file_read(file, offset, text, wanted, &got);
        if (status != RAX_OK || got == 0 || fwrite(text, 1, got, stdout) != got) {
            break;
        }
        offset += got;
        length -= got;
    }
    rax_file_close(file);
    return status;
}

static bool parse_number(const char *word, uint64_t *number) {
    char *end = NULL;
    errno = 0;
    *number = strtoull(word, &end, 10);
    return word[0] >= '0' && word[0] <= '9' && *end == '\0' && errno == 0;
}

int main(int argc, char **argv) {
    uint64_t offset = 0;
    uint64_t length = 0;
    if (argc != 4 || !parse_number(argv[2], &offset) || !parse_number(argv[3], &length)) {
        fputs("usage: 01_read_range FILE OFFSET LENGTH\n", stderr);
        return 2;
    }
    const rax_status status = print_range(argv[1], offset, length);
    if (status != RAX_OK) {
        fprintf(stderr, "%s: %s: %s\n", argv[1], rax_strerror(status), rax_last_error().cause);
        return 1;
    }
    if (ferror(stdout) || fclose(stdout) != 0) {
        perror("standard output");
        return 1;
    }
    return 0;
}
