/* A file that is read while it grows, and a pipe that ends early, perhaps in zeros. The first bytes
 * are the size of a step and the number of zeros. The text must only ever be a start of the whole.
 */
#include "support/oracle.h"
#include "support/script.h"
#include "support/seeds.h"

#include <stdlib.h>
#include <unistd.h>

enum { OPTIONS_SIZE = 2, STEPS = 6, LAST_BYTES = 50 };

void fuzz_seeds(void) {
    seed_scripts(OPTIONS_SIZE);
}

static rax_decode_options unfinished(void) {
    rax_decode_options options = fuzz_options();
    options.flags = RAX_DECODE_UNFINISHED;
    return options;
}

static void check_pipe(const fuzz_bytes *bytes, size_t cut, size_t zeros, const verdict *known) {
    static const uint8_t nothing[UINT8_MAX];
    const rax_decode_options options = unfinished();
    fuzz_bytes text = {0};
    rax_decoder *decoder;
    FUZZ_CHECK(rax_decoder_create(&options, fuzz_append, &text, &decoder) == RAX_OK);
    const bool accepted = fuzz_succeeds(rax_decoder_write(decoder, bytes->data, cut)) &&
                          fuzz_succeeds(rax_decoder_write(decoder, nothing, zeros)) &&
                          fuzz_succeeds(rax_decoder_finish(decoder));
    FUZZ_CHECK(!known->valid || (accepted && fuzz_matches(&known->text, 0, text.data, text.size)));
    rax_decoder_destroy(decoder);
    free(text.data);
}

static void check_end(rax_file *file, const verdict *known) {
    uint8_t last[LAST_BYTES];
    size_t got;
    const uint64_t size = rax_file_size(file), offset = size - fuzz_min(sizeof last, size);
    const bool read = fuzz_succeeds(rax_file_read(file, offset, last, sizeof last, &got));
    FUZZ_CHECK(!known->valid ||
               (read && got == size - offset && fuzz_matches(&known->text, offset, last, got)));
}

/* Returns the file, refreshed to its end, or NULL after a failure. */
static rax_file *follow(int fd, const fuzz_bytes *bytes, size_t step, const verdict *known) {
    const rax_decode_options options = unfinished();
    rax_file *file = NULL;
    size_t written = 0;
    do {
        const size_t size = fuzz_min(step, bytes->size - written);
        FUZZ_CHECK(write(fd, bytes->data + written, size) == (ssize_t)size);
        written += size;
        const uint64_t before = rax_file_size(file);
        if (!fuzz_succeeds(file ? rax_file_refresh(file) : rax_file_open_fd(fd, &options, &file))) {
            rax_file_close(file);
            return NULL;
        }
        FUZZ_CHECK(rax_file_size(file) >= before);
        check_end(file, known);
    } while (written < bytes->size);
    return file;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    const size_t extra = (size_t)fuzz_take_number(&input, 1);
    const size_t zeros = (size_t)fuzz_take_number(&input, 1);
    fuzz_bytes bytes = script_run(input);
    verdict known = check_stream(&bytes);
    const size_t step = 1 + bytes.size / STEPS + extra;
    check_pipe(&bytes, fuzz_min(bytes.size, 2 * step), zeros, &known);

    const int fd = fuzz_open(&(fuzz_bytes){0});
    rax_file *file = follow(fd, &bytes, step, &known);
    if (known.valid) {
        FUZZ_CHECK(file != NULL && rax_file_finished(file));
        check_reads(file, &known, extra);
    }
    rax_file_close(file);
    close(fd);
    free(known.text.data);
    free(bytes.data);
    return 0;
}
