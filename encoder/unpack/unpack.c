#include <archive.h>
#include <errno.h>
#include <rax/unpack.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { BLOCK_SIZE = 1 << 17, LONGEST_MAGIC = 6, GZIP_WINDOW_BITS = 16 + MAX_WBITS };

typedef struct unpacker {
    rax_pull_fn read;
    rax_write_fn write;
    void *context;
    uint64_t total; /* Bytes read so far. */
    size_t waiting; /* Those at the start of `packed` that no decompressor has been given. */
    bool ended;
    int read_error;
    uint8_t packed[BLOCK_SIZE], text[BLOCK_SIZE];
} unpacker;

static const char truncated[] = "the packed input is truncated";
static const char corrupt[] = "the packed input is corrupt or unsupported, here or soon after";
static const char trailing[] = "other data follows the packed input";

static rax_status fail(rax_status status, int system_error, const char *cause) {
    return rax_set_last_error(&(rax_error){status, system_error, RAX_NO_OFFSET, cause});
}

static rax_status out_of_memory(void) {
    return fail(RAX_ERROR_NO_MEMORY, 0, "no memory to unpack the input");
}

/* A failed read looks like the end of the input to the decompressors, and is the true cause. */
static rax_status refuse(const unpacker *u, uint64_t offset, const char *cause) {
    if (u->read_error != 0) {
        return fail(RAX_ERROR_IO, u->read_error, "cannot read");
    }
    return rax_set_last_error(&(rax_error){RAX_ERROR_BAD_INPUT, 0, offset, cause});
}

static rax_status emit(const unpacker *u, const void *text, size_t size) {
    const int error = size > 0 ? u->write(u->context, text, size) : 0;
    return error == 0 ? RAX_OK : fail(RAX_ERROR_IO, error, "cannot write");
}

static void wait_for(unpacker *u, size_t size) {
    while (u->waiting < size && !u->ended) {
        size_t got = 0;
        u->read_error = u->read(u->context, u->packed + u->waiting, BLOCK_SIZE - u->waiting, &got);
        got = u->read_error == 0 ? got : 0;
        u->ended = got == 0;
        u->waiting += got;
        u->total += got;
    }
}

/* Returns the size of the next block, which is in `packed`, or 0 at the end. */
static size_t next_block(unpacker *u) {
    wait_for(u, 1);
    const size_t size = u->waiting;
    u->waiting = 0;
    return size;
}

/* gzip goes to zlib directly, because libarchive checks neither its CRC nor its length. */

static bool has_input(unpacker *u, z_stream *stream) {
    if (stream->avail_in == 0) {
        stream->avail_in = (uInt)next_block(u);
        stream->next_in = u->packed;
    }
    return stream->avail_in > 0;
}

static rax_status inflate_member(unpacker *u, z_stream *stream) {
    inflateReset(stream);
    for (int result = Z_OK; result != Z_STREAM_END;) {
        if (!has_input(u, stream)) {
            return refuse(u, u->total, truncated);
        }
        stream->next_out = u->text;
        stream->avail_out = BLOCK_SIZE;
        result = inflate(stream, Z_NO_FLUSH);
        if (result == Z_MEM_ERROR) {
            return out_of_memory();
        }
        if (result != Z_OK && result != Z_STREAM_END) {
            return refuse(u, u->total - stream->avail_in, corrupt);
        }
        const rax_status status = emit(u, u->text, BLOCK_SIZE - stream->avail_out);
        if (status != RAX_OK) {
            return status;
        }
    }
    return RAX_OK;
}

static rax_status skip_padding(unpacker *u, z_stream *stream) {
    const uint64_t start = u->total - stream->avail_in;
    while (has_input(u, stream) && *stream->next_in == 0) {
        stream->next_in++;
        stream->avail_in--;
    }
    return stream->avail_in == 0 && u->read_error == 0 ? RAX_OK : refuse(u, start, trailing);
}

static rax_status unpack_gzip(unpacker *u) {
    z_stream stream = {0};
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK) {
        return out_of_memory();
    }
    rax_status status;
    do {
        status = inflate_member(u, &stream);
    } while (status == RAX_OK && has_input(u, &stream) && *stream.next_in == 0x1F);
    if (status == RAX_OK) {
        status = skip_padding(u, &stream);
    }
    inflateEnd(&stream);
    return status;
}

/* The other formats. */

static la_ssize_t supply(struct archive *archive, void *context, const void **block) {
    (void)archive;
    unpacker *u = context;
    *block = u->packed;
    return (la_ssize_t)next_block(u);
}

static rax_status archive_failure(const unpacker *u, struct archive *archive) {
    if (archive_errno(archive) == ENOMEM) {
        return out_of_memory();
    }
    const uint64_t used = (uint64_t)archive_filter_bytes(archive, -1);
    return refuse(u, used, u->ended && used == u->total ? truncated : corrupt);
}

static rax_status copy_content(unpacker *u, struct archive *archive) {
    /* Content that fails in its first block also opens as "empty", but leaves an error behind. */
    if (archive_read_support_format_raw(archive) != ARCHIVE_OK ||
        archive_read_support_format_empty(archive) != ARCHIVE_OK ||
        archive_read_open(archive, u, NULL, supply, NULL) != ARCHIVE_OK ||
        archive_error_string(archive)) {
        return archive_failure(u, archive);
    }
    struct archive_entry *entry;
    int result = archive_read_next_header(archive, &entry);
    while (result == ARCHIVE_OK) {
        const void *text;
        size_t size;
        la_int64_t offset;
        result = archive_read_data_block(archive, &text, &size, &offset);
        const rax_status status = result == ARCHIVE_OK ? emit(u, text, size) : RAX_OK;
        if (status != RAX_OK) {
            return status;
        }
    }
    if (result != ARCHIVE_EOF) {
        return archive_failure(u, archive);
    }
    /* libarchive stops without a word at bytes that do not start another bzip2 member. */
    const uint64_t used = (uint64_t)archive_filter_bytes(archive, -1);
    wait_for(u, 1);
    return used == u->total && u->read_error == 0 ? RAX_OK
                                                  : refuse(u, used, used > 0 ? trailing : corrupt);
}

static rax_status unpack_with_filter(unpacker *u, int filter) {
    struct archive *archive = archive_read_new();
    if (!archive) {
        return out_of_memory();
    }
    /* Naming the filter keeps libarchive from unpacking content that is itself packed. It gives a
     * warning where it would run an outside program. */
    const rax_status status =
        archive_read_append_filter(archive, filter) == ARCHIVE_OK
            ? copy_content(u, archive)
            : fail(RAX_ERROR_BAD_INPUT, 0, "libarchive was built without this input's format");
    archive_read_free(archive);
    return status;
}

static bool has_magic(const unpacker *u, size_t offset, const char *magic) {
    const size_t size = strlen(magic);
    return u->waiting >= offset + size && memcmp(u->packed + offset, magic, size) == 0;
}

static rax_status unpack_any(unpacker *u) {
    wait_for(u, LONGEST_MAGIC);
    const bool skippable_frame = has_magic(u, 1, "\x2A\x4D\x18") && u->packed[0] >> 4 == 5;
    if (has_magic(u, 0, "\x1F\x8B")) {
        return unpack_gzip(u);
    }
    if (has_magic(u, 0, "BZh")) {
        return unpack_with_filter(u, ARCHIVE_FILTER_BZIP2);
    }
    if (has_magic(u, 0, "\3757zXZ")) {
        return unpack_with_filter(u, ARCHIVE_FILTER_XZ);
    }
    if (has_magic(u, 0, "\x28\xB5\x2F\xFD") || skippable_frame) {
        return unpack_with_filter(u, ARCHIVE_FILTER_ZSTD);
    }
    return refuse(u, 0, "the input is not gzip, bzip2, xz or zstd");
}

rax_status rax_unpack(rax_pull_fn read, rax_write_fn write, void *context) {
    if (!read || !write) {
        return fail(RAX_ERROR_MISUSE, 0, "a callback is NULL");
    }
    unpacker *u = calloc(1, sizeof *u);
    if (!u) {
        return out_of_memory();
    }
    u->read = read;
    u->write = write;
    u->context = context;
    const rax_status status = unpack_any(u);
    free(u);
    return status;
}
