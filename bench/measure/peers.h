/* The other compressors, each as a coder of one checksummed block. */
#ifndef RAX_BENCH_PEERS_H
#define RAX_BENCH_PEERS_H

#include "contender.h"

#define DICTIONARY_MAX ((size_t)1 << 20)

typedef struct peer {
    const char *name;
    int level;    /* The default. */
    size_t block; /* The default. */
    /* What the format's index and end marker take on disk: once, and for each block. */
    size_t index_fixed, index_entry;

    /* Makes a dictionary for `text`, as it is stored, and returns its size. May be NULL. */
    size_t (*train)(const contender *self, bytes text, bytes dst);
    /* A context for `pack` if `packing`, else for `unpack`. */
    void *(*create)(const contender *self, bytes dictionary, bool packing);
    size_t (*pack)(void *context, bytes text, bytes dst);
    void (*unpack)(void *context, bytes block, bytes dst);
    void (*destroy)(void *context);
} peer;

extern const peer bgzip_peer, deflate_peer, zstd_peer, xz_peer;

#endif
