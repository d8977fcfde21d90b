/* Encodes standard input as it arrives.
 *
 *   cc encode.c $(pkg-config --cflags --libs rax-encode) -o encode && ./encode <FILE >FILE.rax */
#include <errno.h>
#include <rax/encode.h>
#include <stdio.h>

static int put(void *stream, const void *data, size_t size) {
    return fwrite(data, 1, size, stream) == size ? 0 : EIO;
}

int main(void) {
    char text[65536];
    rax_encoder *encoder = NULL;
    rax_status status = rax_encoder_create(NULL, put, stdout, &encoder);
    while (status == RAX_OK && !feof(stdin) && !ferror(stdin)) {
        status = rax_encoder_write(encoder, text, fread(text, 1, sizeof text, stdin));
    }
    /* After a read error the output stays unfinished, so it cannot pass for the whole text. */
    if (status == RAX_OK && !ferror(stdin)) {
        status = rax_encoder_finish(encoder);
    }
    rax_encoder_destroy(encoder);
    if (status != RAX_OK) {
        fprintf(stderr, "%s: %s\n", rax_strerror(status), rax_last_error().cause);
    }
    return status != RAX_OK || ferror(stdin) || fclose(stdout) != 0;
}
