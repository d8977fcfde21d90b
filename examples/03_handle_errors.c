/* Checks a rax file from a stranger, and says what is wrong with it.
 *
 *   cc 03_handle_errors.c $(pkg-config --cflags --libs rax-decode) -o 03_handle_errors
 *   ./03_handle_errors FILE */
#include <inttypes.h>
#include <rax/decode.h>
#include <stdio.h>
#include <string.h>

static rax_status check_file(const char *path) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.max_memory = 256 << 20;
    options.max_output = 1 << 20;
    options.flags = RAX_DECODE_STRICT;

    rax_file *file = NULL;
    rax_status status = rax_file_open(path, &options, &file);
    if (status == RAX_OK) {
        status = rax_file_decode(file, 0, rax_file_size(file), NULL, NULL);
    }
    rax_file_close(file);
    return status;
}

static const char *advice(rax_status status) {
    switch (status) {
    case RAX_ERROR_TRUNCATED:
        return "If its writer is running or has died, try rax-dec --unfinished.";
    case RAX_ERROR_DAMAGED:
        return "rax-dec --salvage gives the parts that are still good.";
    case RAX_ERROR_UNSUPPORTED:
        return "Upgrade rax.";
    case RAX_ERROR_MEMORY_LIMIT:
    case RAX_ERROR_OUTPUT_LIMIT:
        return "Raise the limit, if you trust the file.";
    default:
        return NULL;
    }
}

static void report(const char *path, rax_error error) {
    fprintf(stderr, "%s: %s: %s", path, rax_strerror(error.status), error.cause);
    if (error.offset != RAX_NO_OFFSET) {
        fprintf(stderr, ", at byte %" PRIu64, error.offset);
    }
    if (error.system_error != 0) {
        fprintf(stderr, " (%s)", strerror(error.system_error));
    }
    fputc('\n', stderr);
    if (advice(error.status) != NULL) {
        fprintf(stderr, "%s\n", advice(error.status));
    }
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: 03_handle_errors FILE\n", stderr);
        return 2;
    }
    if (check_file(argv[1]) != RAX_OK) {
        report(argv[1], rax_last_error());
        return 1;
    }
    printf("%s: good\n", argv[1]);
    return 0;
}
