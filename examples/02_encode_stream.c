/* Encodes standard input as it arrives.
 *
 *   cc 02_encode_stream.c $(pkg-config --cflags --libs rax-encode) -o 02_encode_stream
 *   ./02_encode_stream <FILE >FILE.rax */
#include <errno.h>
#include <rax/encode.h>
#include <stdio.h>

static int put(void *stream, const void *data, size_t size) {
    return fwrite(data, 1, size, stream) == size ? 0 : errno;
}

static rax_status encode_stream(FILE *in, FILE *out) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.level = 7;
    options.threads = 2;

    rax_encoder *encoder = NULL;
    rax_status status = rax_encoder_create(&options, put, out, &encoder);
    while (status == RAX_OK && !feof(in) && !ferror(in)) {
        char text[65536];
        const size_t size = fread(text, 1, sizeof text, in);
        status = rax_encoder_write(encoder, text, size);
    }
    /* After a read error the output stays unfinished, so it cannot pass for the whole text. */
    if (status == RAX_OK && !ferror(in)) {
        status = rax_encoder_finish(encoder);
    }
    rax_encoder_destroy(encoder);
    return status;
}

int main(void) {
    const rax_status status = encode_stream(stdin, stdout);
    if (status != RAX_OK) {
        fprintf(stderr, "%s: %s\n", rax_strerror(status), rax_last_error().cause);
        return 1;
    }
    if (ferror(stdin)) {
        fputs("standard input could not be read\n", stderr);
        return 1;
    }
    if (fclose(stdout) != 0) {
        perror("standard output");
        return 1;
    }
    return 0;
}
