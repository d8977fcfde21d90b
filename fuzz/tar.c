/* Encoding a tar. The input is one, except that its headers get right checksums. Either it is
 * refused as bad input, or the file is valid, byte-exact, and has a table that works. */
#include "support/members.h"
#include "support/oracle.h"

#include <archive.h>
#include <archive_entry.h>
#include <rax/encode.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK = 512, CHECKSUM_AT = 148, CHECKSUM_SIZE = 8, MAGIC_AT = 257, CONTENT_SIZE = 700 };

static void seed_format(int format) {
    static const char content[CONTENT_SIZE] = "content";
    static uint8_t tar[16 * BLOCK];
    char name[120] = {0};
    memset(name, 'n', sizeof name - 1);
    size_t size = 0;
    struct archive *archive = archive_write_new();
    archive_write_set_format(archive, format);
    archive_write_set_bytes_per_block(archive, BLOCK);
    archive_write_open_memory(archive, tar, sizeof tar, &size);
    struct archive_entry *entry = archive_entry_new();
    archive_entry_set_pathname(entry, name);
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, CONTENT_SIZE);
    archive_entry_sparse_add_entry(entry, 100, 200);
    archive_write_header(archive, entry);
    archive_write_data(archive, content, CONTENT_SIZE);
    archive_entry_set_pathname(entry, "link");
    archive_entry_set_hardlink(entry, name);
    archive_entry_set_size(entry, 0);
    archive_write_header(archive, entry);
    archive_entry_free(entry);
    FUZZ_CHECK(archive_write_free(archive) == ARCHIVE_OK);
    fuzz_seed(tar, size);
}

void fuzz_seeds(void) {
    seed_format(ARCHIVE_FORMAT_TAR_GNUTAR);
    seed_format(ARCHIVE_FORMAT_TAR_PAX_RESTRICTED);
}

static void seal_header(uint8_t *header) {
    memset(header + CHECKSUM_AT, ' ', CHECKSUM_SIZE);
    unsigned sum = 0;
    for (size_t i = 0; i < BLOCK; i++) {
        sum += header[i];
    }
    snprintf((char *)header + CHECKSUM_AT, CHECKSUM_SIZE, "%06o", sum);
}

/* The verdict must not depend on where the parser's input is cut. */
static void check_in_one_piece(const uint8_t *tar, size_t size, rax_encode_options options,
                               rax_status expected) {
    const rax_error error = rax_last_error();
    options.flush_bytes = 0;
    const size_t capacity = rax_encode_bound(size, &options);
    void *file = malloc(capacity);
    size_t file_size = 0;
    FUZZ_CHECK(rax_encode(tar, size, &options, file, capacity, &file_size) == expected);
    FUZZ_CHECK(expected == RAX_OK || rax_last_error().offset == error.offset);
    free(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *tar = fuzz_copy(data, size, 0);
    for (size_t at = 0; size - at >= BLOCK; at += BLOCK) {
        if (tar[at + MAGIC_AT] == 'u') {
            seal_header(tar + at);
        }
    }
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = RAX_CODEC_STORED;
    options.flags = RAX_ENCODE_TAR | (size % 2 != 0 ? RAX_ENCODE_IGNORE_ZEROS : 0);
    options.flush_bytes = 300 + size % 1000;
    fuzz_bytes file = {.capacity = rax_encode_bound(size, &options)};
    file.data = malloc(file.capacity);
    const rax_status status = rax_encode(tar, size, &options, file.data, file.capacity, &file.size);
    FUZZ_CHECK(status == RAX_OK || status == RAX_ERROR_BAD_INPUT);
    check_in_one_piece(tar, size, options, status);
    if (status == RAX_OK) {
        verdict known = check_stream(&file);
        FUZZ_CHECK(known.valid && known.text.size == size);
        FUZZ_CHECK(fuzz_matches(&known.text, 0, tar, size));
        check_members(&file, true);
        free(known.text.data);
    }
    free(file.data);
    free(tar);
    return 0;
}
