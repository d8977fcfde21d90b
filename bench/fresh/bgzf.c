/* A block is a gzip member of at most 64 KiB, whose bytes 16 and 17 give its size less one. The
 * index is a count, then the position in the file and in the text of each block but the first, all
 * as little-endian 64-bit numbers. It may leave out empty blocks, such as the one that ends a file.
 */
#include "bgzf.h"

#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BGZF_BLOCK = 1 << 16, BGZF_HEADER = 18, BGZF_TRAILER = 8 };

typedef struct bgzf_start {
    uint64_t file, text;
} bgzf_start;

/* Like htslib, a thread keeps its latest block, so that reads in order decode each block once. */
typedef struct bgzf_decoder {
    struct libdeflate_decompressor *inflater;
    size_t held;
    uint8_t packed[BGZF_BLOCK], text[BGZF_BLOCK];
} bgzf_decoder;

struct bgzf_file {
    int fd;
    size_t blocks, threads;
    bgzf_start *starts; /* One more than the blocks, for the end. */
    bgzf_decoder *decoders;
};

static uint64_t little_endian(const uint8_t *data, size_t size) {
    uint64_t value = 0;
    while (size-- > 0) {
        value = value << 8 | data[size];
    }
    return value;
}

/* Reads the block at `position`, which has at most `limit` bytes, and returns its size. */
static size_t fetch_block(int fd, uint64_t position, size_t limit, uint8_t *packed) {
    const ssize_t got = pread(fd, packed, smaller(limit, BGZF_BLOCK), (off_t)position);
    const size_t size = (size_t)little_endian(packed + BGZF_HEADER - 2, 2) + 1;
    if (got < BGZF_HEADER || size > (size_t)got || size < BGZF_HEADER + BGZF_TRAILER) {
        die("bgzip: no block at byte %llu", (unsigned long long)position);
    }
    return size;
}

static void decode_block(const bgzf_file *file, bgzf_decoder *decoder, size_t block, uint8_t *dst) {
    const bgzf_start *start = &file->starts[block];
    const size_t size =
        fetch_block(file->fd, start->file, (size_t)(start[1].file - start->file), decoder->packed);
    const uint64_t text_size = start[1].text - start->text;
    if (text_size > BGZF_BLOCK ||
        libdeflate_gzip_decompress(decoder->inflater, decoder->packed, size, dst, (size_t)text_size,
                                   NULL) != LIBDEFLATE_SUCCESS) {
        die("bgzip: the block at byte %llu is damaged", (unsigned long long)start->file);
    }
}

static void load_index(bgzf_file *file, const char *path) {
    char *name = NULL;
    bytes index;
    if (asprintf(&name, "%s.gzi", path) < 0 || !load_file(name, SIZE_MAX, &index) ||
        index.size % 16 != 8 || little_endian(index.data, 8) != index.size / 16) {
        die("%s.gzi: missing, or not an index", path);
    }
    file->blocks = index.size / 16 + 1;
    file->starts = allocate_warm((file->blocks + 1) * sizeof *file->starts);
    for (size_t block = 1; block < file->blocks; block++) {
        const uint8_t *entry = index.data + 16 * block - 8;
        file->starts[block] = (bgzf_start){little_endian(entry, 8), little_endian(entry + 8, 8)};
    }
    free(index.data);
    free(name);
}

bgzf_file *bgzf_prepare(const char *path, size_t threads) {
    bgzf_file *file = allocate_warm(sizeof *file);
    load_index(file, path);
    file->threads = threads;
    file->decoders = allocate_warm(threads * sizeof *file->decoders);
    bgzf_open(file, path);

    /* The index lacks the end, which the last block's own sizes give. */
    bgzf_start *last = &file->starts[file->blocks - 1];
    uint8_t *packed = file->decoders->packed;
    const size_t size = fetch_block(file->fd, last->file, BGZF_BLOCK, packed);
    last[1] = (bgzf_start){last->file + size, last->text + little_endian(packed + size - 4, 4)};

    for (bgzf_decoder *decoder = file->decoders; decoder < file->decoders + threads; decoder++) {
        decoder->inflater = libdeflate_alloc_decompressor();
        if (decoder->inflater == NULL) {
            die("cannot allocate a decompressor");
        }
        decode_block(file, decoder, 0, decoder->text); /* Touches the decompressor's memory. */
        decoder->held = SIZE_MAX;
    }
    close(file->fd);
    return file;
}

void bgzf_open(bgzf_file *file, const char *path) {
    file->fd = open_to_read(path);
}

uint64_t bgzf_text_size(const bgzf_file *file) {
    return file->starts[file->blocks].text;
}

/* The last block that starts at or before `offset`. */
static size_t block_at(const bgzf_file *file, uint64_t offset) {
    size_t low = 0;
    size_t high = file->blocks;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(file->starts[middle].text <= offset ? &low : &high) = middle;
    }
    return low;
}

void bgzf_read(bgzf_file *file, size_t thread, uint64_t offset, uint8_t *dst, size_t length) {
    bgzf_decoder *decoder = &file->decoders[thread];
    for (size_t block = block_at(file, offset); length > 0; block++) {
        const size_t skip = (size_t)(offset - file->starts[block].text);
        const size_t rest = (size_t)(file->starts[block + 1].text - offset);
        const size_t part = smaller(length, rest);
        if (skip == 0 && part == rest) {
            decode_block(file, decoder, block, dst);
        } else {
            if (decoder->held != block) {
                decode_block(file, decoder, block, decoder->text);
                decoder->held = block;
            }
            memcpy(dst, decoder->text + skip, part);
        }
        offset += part;
        dst += part;
        length -= part;
    }
}

void bgzf_close(bgzf_file *file) {
    close(file->fd);
    for (size_t thread = 0; thread < file->threads; thread++) {
        libdeflate_free_decompressor(file->decoders[thread].inflater);
    }
    free(file->decoders);
    free(file->starts);
    free(file);
}
