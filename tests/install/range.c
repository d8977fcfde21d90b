/* Prints 100 bytes from the middle of a rax file, with the decoder alone. */
#include <rax/decode.h>
#include <stdio.h>

int main(int argc, char **argv) {
    rax_file *file = NULL;
    char text[100];
    size_t got = 0;
    if (argc != 2 || rax_file_open(argv[1], NULL, &file) != RAX_OK) {
        return 1;
    }
    rax_status status = rax_file_read(file, 300000, text, sizeof text, &got);
    rax_file_close(file);
    return status != RAX_OK || fwrite(text, 1, got, stdout) != got;
}
