/* Other compressors' files: the answer must not depend on how the input arrives. */
#include "support/fuzz.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <rax/unpack.h>
#include <stdlib.h>
#include <string.h>

#define CONTENT_MAX 65536

static void seed_with(int filter) {
    static const char text[] = "to be or not to be, to be or not to be\n";
    uint8_t packed[1024];
    size_t size = 0;
    struct archive *writer = archive_write_new();
    struct archive_entry *entry = archive_entry_new();
    archive_entry_set_filetype(entry, AE_IFREG);
    FUZZ_CHECK(archive_write_add_filter(writer, filter) == ARCHIVE_OK &&
               archive_write_set_format_raw(writer) == ARCHIVE_OK &&
               archive_write_set_options(writer, "compression-level=1") == ARCHIVE_OK &&
               archive_write_open_memory(writer, packed, sizeof packed / 2, &size) == ARCHIVE_OK &&
               archive_write_header(writer, entry) == ARCHIVE_OK &&
               archive_write_data(writer, text, sizeof text) == sizeof text &&
               archive_write_free(writer) == ARCHIVE_OK);
    archive_entry_free(entry);
    fuzz_seed(packed, size);
    memcpy(packed + size, packed, size);
    fuzz_seed(packed, 2 * size);
}

void fuzz_seeds(void) {
    seed_with(ARCHIVE_FILTER_GZIP);
    seed_with(ARCHIVE_FILTER_BZIP2);
    seed_with(ARCHIVE_FILTER_XZ);
    seed_with(ARCHIVE_FILTER_ZSTD);
}

typedef struct run {
    fuzz_input input;
    size_t step;
    fuzz_bytes content;
} run;

static int pull(void *context, void *dst, size_t capacity, size_t *got) {
    run *r = context;
    const fuzz_input piece = fuzz_take(&r->input, fuzz_min(capacity, r->step));
    if (piece.size != 0) {
        memcpy(dst, piece.data, piece.size);
    }
    *got = piece.size;
    return 0;
}

static int keep(void *context, const void *data, size_t size) {
    run *r = context;
    return r->content.size + size > CONTENT_MAX ? EFBIG : fuzz_append(&r->content, data, size);
}

/* zstd allocates a frame's window in full, and a fuzzer takes one of 2 GiB for a fault. */
static bool may_ask_for_a_large_window(const uint8_t *data, size_t size) {
    enum { SINGLE_SEGMENT = 0x20, WIDE_CONTENT_SIZE = 0x80, WINDOW_OF_16_MIB = 14 << 3 };
    for (size_t at = 0; at + 6 <= size; at++) {
        const uint8_t flags = data[at + 4];
        if (memcmp(data + at, "\x28\xB5\x2F\xFD", 4) == 0 &&
            (flags & SINGLE_SEGMENT ? flags >= WIDE_CONTENT_SIZE
                                    : data[at + 5] > WINDOW_OF_16_MIB)) {
            return true;
        }
    }
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (may_ask_for_a_large_window(data, size)) {
        return 0;
    }
    run whole = {{data, size}, SIZE_MAX, {0}};
    run dripped = {{data, size}, 3, {0}};
    const bool accepted = rax_unpack(pull, keep, &whole) == RAX_OK;
    FUZZ_CHECK(accepted == (rax_unpack(pull, keep, &dripped) == RAX_OK));
    FUZZ_CHECK(!accepted ||
               (whole.content.size == dripped.content.size &&
                fuzz_matches(&whole.content, 0, dripped.content.data, dripped.content.size)));
    free(whole.content.data);
    free(dripped.content.data);
    return 0;
}
