/* liblzma, in the blocks of an .xz file, each with a CRC-32. */
#include "peers.h"

#include <lzma.h>
#include <stdlib.h>

/* The stream's header and footer and its index's own fields; two three-byte sizes a block. */
enum { XZ_FIXED = 2 * LZMA_STREAM_HEADER_SIZE + 8, XZ_INDEX_ENTRY = 6 };

static void require_lzma_ok(lzma_ret result) {
    if (result != LZMA_OK) {
        die("liblzma: error %d", (int)result);
    }
}

static void *create(const contender *self, bytes dictionary, bool packing) {
    (void)dictionary, (void)packing;
    lzma_options_lzma *options = allocate_warm(sizeof *options);
    if (lzma_lzma_preset(options, (uint32_t)self->level)) {
        die("%s: no such level", self->name);
    }
    if (self->block >= LZMA_DICT_SIZE_MIN) {
        options->dict_size = (uint32_t)smaller(options->dict_size, self->block);
    }
    return options;
}

static size_t pack(void *context, bytes text, bytes dst) {
    lzma_filter filters[] = {{LZMA_FILTER_LZMA2, context}, {LZMA_VLI_UNKNOWN, NULL}};
    lzma_block block = {.check = LZMA_CHECK_CRC32, .filters = filters};
    size_t size = 0;
    require_lzma_ok(
        lzma_block_buffer_encode(&block, NULL, text.data, text.size, dst.data, &size, dst.size));
    return size;
}

static void unpack(void *context, bytes packed, bytes dst) {
    (void)context;
    lzma_filter filters[LZMA_FILTERS_MAX + 1];
    lzma_block block = {.check = LZMA_CHECK_CRC32,
                        .filters = filters,
                        .header_size = lzma_block_header_size_decode(packed.data[0])};
    require_lzma_ok(lzma_block_header_decode(&block, NULL, packed.data));
    size_t in = block.header_size, out = 0;
    require_lzma_ok(lzma_block_buffer_decode(&block, NULL, packed.data, &in, packed.size, dst.data,
                                             &out, dst.size));
    free(filters[0].options);
}

const peer xz_peer = {.name = "xz",
                      .level = 6,
                      .index_fixed = XZ_FIXED,
                      .index_entry = XZ_INDEX_ENTRY,
                      .create = create,
                      .pack = pack,
                      .unpack = unpack,
                      .destroy = free};
