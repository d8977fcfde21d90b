/* Prints a range of a rax file.
 *
 *   cc range.c $(pkg-config --cflags --libs rax-decode) -o range && ./range FILE OFFSET LENGTH */
#include <rax/decode.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    char text[4096];
    if (argc != 4 || strtoull(argv[3], NULL, 10) > sizeof text) {
        fprintf(stderr, "usage: range FILE OFFSET LENGTH, with LENGTH up to %zu\n", sizeof text);
        return 2;
    }
    size_t got = 0;
    rax_file *file = NULL;
    rax_status status = rax_file_open(argv[1], NULL, &file);
    if (status == RAX_OK) {
        const size_t length = (size_t)strtoull(argv[3], NULL, 10);
        status = rax_file_read(file, strtoull(argv[2], NULL, 10), text, length, &got);
    }
    rax_file_close(file);
    if (status != RAX_OK) {
        fprintf(stderr, "%s: %s: %s\n", argv[1], rax_strerror(status), rax_last_error().cause);
        return 1;
    }
    return fwrite(text, 1, got, stdout) != got || fclose(stdout) != 0;
}
