/* Salvage, and appending after a crash. The input is some harm, then the script of a file to do it
 * to. If that file was valid, whatever comes back must be its own text. */
#include "support/oracle.h"
#include "support/script.h"
#include "support/seeds.h"

#include <errno.h>
#include <rax/encode.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef enum harm_kind { HARM_NONE, HARM_CUT, HARM_FLIP, HARM_ZERO, HARM_KINDS } harm_kind;
enum { HARM_SIZE = 4 };

static const char more[] = "more\n";

void fuzz_seeds(void) {
    seed_scripts(HARM_SIZE);
}

static harm_kind do_harm(fuzz_input harm, fuzz_bytes *file) {
    harm_kind kind = file->size == 0 ? HARM_NONE : fuzz_take_number(&harm, 1) % HARM_KINDS;
    size_t at = (size_t)fuzz_take_number(&harm, 2) % (file->size + (file->size == 0));
    size_t amount = (size_t)fuzz_take_number(&harm, 1);
    if (kind == HARM_CUT) {
        file->size = at;
    } else if (kind == HARM_FLIP) {
        file->data[at] ^= (uint8_t)(1U << amount % 8);
    } else if (kind == HARM_ZERO) {
        memset(file->data + at, 0, fuzz_min(amount, file->size - at));
    }
    return kind;
}

typedef struct salvage_check {
    const verdict *before;
    uint64_t offset, written, losses;
    bool offset_unknown; /* A loss of unknown length has shifted the offsets. */
} salvage_check;

static int on_text(void *context, const void *data, size_t size) {
    salvage_check *self = context;
    FUZZ_CHECK(!self->before->valid || self->offset_unknown ||
               fuzz_matches(&self->before->text, self->offset, data, size));
    self->offset += size;
    self->written += size;
    return self->written > FUZZ_OUTPUT_MAX ? EFBIG : 0;
}

static int on_loss(void *context, uint64_t offset, uint64_t length, const rax_error *why) {
    salvage_check *self = context;
    FUZZ_CHECK(offset == self->offset && why->cause != NULL);
    self->offset_unknown |= length == RAX_UNKNOWN_LENGTH;
    self->offset += length == RAX_UNKNOWN_LENGTH ? 0 : length;
    self->losses++;
    return 0;
}

static void check_salvage(int fd, const verdict *before, const verdict *after) {
    salvage_check self = {.before = before};
    rax_decode_options options = fuzz_options();
    rax_status status = rax_salvage(fd, &options, on_text, on_loss, &self);
    if (self.written > FUZZ_OUTPUT_MAX || !fuzz_succeeds(status)) {
        FUZZ_CHECK(!after->valid);
    } else if (after->valid) {
        FUZZ_CHECK(self.losses == 0 && self.written == after->text.size);
    } else if (before->valid) {
        FUZZ_CHECK(self.losses != 0 && self.written >= after->text.size);
    }
}

static bool append(int fd) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = RAX_CODEC_STORED;
    rax_encoder *encoder;
    uint64_t dropped;
    if (!fuzz_succeeds(rax_encoder_append(fd, &options, &dropped, &encoder))) {
        return false;
    }
    bool done = fuzz_succeeds(rax_encoder_write(encoder, more, strlen(more))) &&
                fuzz_succeeds(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
    return done;
}

/* The file must be valid again, and hold a start of its text and then the new line. */
static void check_appended(int fd, const verdict *before) {
    fuzz_bytes file = {.size = (size_t)lseek(fd, 0, SEEK_END)};
    file.data = fuzz_copy(NULL, 0, file.size);
    FUZZ_CHECK(pread(fd, file.data, file.size, 0) == (ssize_t)file.size);
    verdict known = check_stream(&file);
    FUZZ_CHECK(known.valid && known.text.size >= strlen(more));
    size_t kept = known.text.size - strlen(more);
    FUZZ_CHECK(fuzz_matches(&before->text, 0, known.text.data, kept));
    FUZZ_CHECK(fuzz_matches(&known.text, kept, more, strlen(more)));
    free(known.text.data);
    free(file.data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    fuzz_input harm = fuzz_take(&input, HARM_SIZE);
    fuzz_bytes file = script_run(input);
    verdict before = check_stream(&file);
    harm_kind kind = do_harm(harm, &file);
    verdict after = check_stream(&file);

    int fd = fuzz_open(&file);
    check_salvage(fd, &before, &after);
    bool appended = append(fd);
    if (before.valid && kind <= HARM_CUT && before.text.size < FUZZ_OUTPUT_MAX - sizeof more) {
        FUZZ_CHECK(appended);
        check_appended(fd, &before);
    }
    close(fd);
    free(before.text.data);
    free(after.text.data);
    free(file.data);
    return 0;
}
