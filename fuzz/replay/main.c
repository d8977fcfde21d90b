/* Runs a fuzz target on given inputs, with any compiler and no fuzzer.
 * Usage: fuzz-NAME [--seeds] [FILE...] */
#include "support/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static size_t replayed;

/* Like libFuzzer, gives the target a copy of the exact size, so that a sanitizer sees overruns. */
static void replay(const uint8_t *data, size_t size) {
    uint8_t *copy = fuzz_copy(data, size, 0);
    LLVMFuzzerTestOneInput(copy, size);
    free(copy);
    replayed++;
}

static void replay_file(const char *path) {
    FILE *file = fopen(path, "rb");
    fuzz_bytes content = {0};
    uint8_t piece[4096];
    for (size_t got; file != NULL && (got = fread(piece, 1, sizeof piece, file)) > 0;) {
        fuzz_append(&content, piece, got);
    }
    if (file == NULL || ferror(file)) {
        perror(path);
        exit(1);
    }
    fclose(file);
    replay(content.data, content.size);
    free(content.data);
}

int main(int argc, char **argv) {
    LLVMFuzzerInitialize(&argc, &argv);
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--seeds") == 0) {
            fuzz_send_seeds(replay);
        } else {
            replay_file(argv[i]);
        }
    }
    printf("%zu inputs replayed\n", replayed);
    return replayed == 0;
}
