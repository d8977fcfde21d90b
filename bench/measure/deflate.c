/* libdeflate, in BGZF's blocks and in bare ones. */
#include "peers.h"

#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

/* A BGZF block has an 18-byte header, a CRC and a length. Only the CRC costs time, so the others
 * are counted and not written. Its .gzi index has a count and two offsets a block, and the file
 * ends in an empty block. */
enum { BGZF_TEXT = 65280, BGZF_FRAMING = 18 + 4, BGZF_END = 28, GZI_COUNT = 8, GZI_ENTRY = 16 };

typedef struct deflate_coder {
    struct libdeflate_compressor *compressor;
    struct libdeflate_decompressor *decompressor;
} deflate_coder;

static void *create(const contender *self, bytes dictionary, bool packing) {
    (void)dictionary;
    deflate_coder *context = allocate_warm(sizeof *context);
    if (packing) {
        context->compressor = libdeflate_alloc_compressor(self->level);
    } else {
        context->decompressor = libdeflate_alloc_decompressor();
    }
    if (context->compressor == NULL && context->decompressor == NULL) {
        die("%s: libdeflate refuses these settings", self->name);
    }
    return context;
}

static size_t pack(void *context, bytes text, bytes dst) {
    const deflate_coder *self = context;
    uint32_t crc = libdeflate_crc32(0, text.data, text.size);
    memcpy(dst.data, &crc, sizeof crc);
    size_t size = libdeflate_deflate_compress(self->compressor, text.data, text.size,
                                              dst.data + sizeof crc, dst.size - sizeof crc);
    if (size == 0) {
        die("libdeflate: no room for a block");
    }
    return sizeof crc + size;
}

static void unpack(void *context, bytes block, bytes dst) {
    const deflate_coder *self = context;
    uint32_t crc;
    memcpy(&crc, block.data, sizeof crc);
    if (libdeflate_deflate_decompress(self->decompressor, block.data + sizeof crc,
                                      block.size - sizeof crc, dst.data, dst.size,
                                      NULL) != LIBDEFLATE_SUCCESS ||
        libdeflate_crc32(0, dst.data, dst.size) != crc) {
        die("libdeflate: damaged block");
    }
}

static void destroy(void *context) {
    deflate_coder *self = context;
    libdeflate_free_compressor(self->compressor);
    libdeflate_free_decompressor(self->decompressor);
    free(self);
}

const peer bgzip_peer = {.name = "bgzip",
                         .level = 6,
                         .block = BGZF_TEXT,
                         .index_fixed = BGZF_END + GZI_COUNT,
                         .index_entry = BGZF_FRAMING + GZI_ENTRY,
                         .create = create,
                         .pack = pack,
                         .unpack = unpack,
                         .destroy = destroy};

const peer deflate_peer = {.name = "deflate",
                           .level = 6,
                           .index_entry = sizeof(uint32_t),
                           .create = create,
                           .pack = pack,
                           .unpack = unpack,
                           .destroy = destroy};
