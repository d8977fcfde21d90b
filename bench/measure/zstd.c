/* libzstd, with a checksum in each frame. */
#include "peers.h"

#include <stdlib.h>
#include <zdict.h>
#include <zstd.h>

/* The seek table of zstd's seekable format. */
enum { SEEK_TABLE_FIXED = 17, SEEK_TABLE_ENTRY = 8 };
enum { LONG_WINDOW_LOG = 27, TEXT_PER_DICTIONARY_BYTE = 10 };

typedef struct zstd_coder {
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
} zstd_coder;

static size_t checked(size_t result) {
    if (ZSTD_isError(result)) {
        die("libzstd: %s", ZSTD_getErrorName(result));
    }
    return result;
}

/* The dictionary counts as zstd --train would store it. A text too small to train on gets none. */
static size_t train(const contender *self, bytes text, bytes dst) {
    size_t count = self->block == 0 ? 0 : text.size / self->block;
    size_t *sizes = allocate_warm(count * sizeof *sizes);
    for (size_t i = 0; i < count; i++) {
        sizes[i] = self->block;
    }
    size_t capacity = smaller(DICTIONARY_MAX, text.size / TEXT_PER_DICTIONARY_BYTE);
    size_t size = ZDICT_trainFromBuffer(dst.data, capacity, text.data, sizes, (unsigned)count);
    free(sizes);
    return ZDICT_isError(size) ? 0 : size;
}

static void set_up_compressor(ZSTD_CCtx *compressor, const contender *self, bytes dictionary) {
    checked(ZSTD_CCtx_setParameter(compressor, ZSTD_c_compressionLevel, self->level));
    checked(ZSTD_CCtx_setParameter(compressor, ZSTD_c_checksumFlag, 1));
    checked(ZSTD_CCtx_setParameter(compressor, ZSTD_c_dictIDFlag, 0));
    if (self->long_window) {
        checked(ZSTD_CCtx_setParameter(compressor, ZSTD_c_enableLongDistanceMatching, 1));
        checked(ZSTD_CCtx_setParameter(compressor, ZSTD_c_windowLog, LONG_WINDOW_LOG));
    }
    checked(ZSTD_CCtx_loadDictionary(compressor, dictionary.data, dictionary.size));
}

static void *create(const contender *self, bytes dictionary, bool packing) {
    zstd_coder *context = allocate_warm(sizeof *context);
    if (packing && (context->compressor = ZSTD_createCCtx()) != NULL) {
        set_up_compressor(context->compressor, self, dictionary);
    } else if (!packing && (context->decompressor = ZSTD_createDCtx()) != NULL) {
        checked(ZSTD_DCtx_loadDictionary(context->decompressor, dictionary.data, dictionary.size));
    } else {
        die("libzstd: out of memory");
    }
    return context;
}

static size_t pack(void *context, bytes text, bytes dst) {
    const zstd_coder *self = context;
    return checked(ZSTD_compress2(self->compressor, dst.data, dst.size, text.data, text.size));
}

static void unpack(void *context, bytes block, bytes dst) {
    const zstd_coder *self = context;
    checked(ZSTD_decompressDCtx(self->decompressor, dst.data, dst.size, block.data, block.size));
}

static void destroy(void *context) {
    zstd_coder *self = context;
    ZSTD_freeCCtx(self->compressor);
    ZSTD_freeDCtx(self->decompressor);
    free(self);
}

const peer zstd_peer = {.name = "zstd",
                        .level = ZSTD_CLEVEL_DEFAULT,
                        .index_fixed = SEEK_TABLE_FIXED,
                        .index_entry = SEEK_TABLE_ENTRY,
                        .train = train,
                        .create = create,
                        .pack = pack,
                        .unpack = unpack,
                        .destroy = destroy};
