/* Bytes that must wait: in memory while they fit one block, and then in an unlinked file. */
#ifndef RAXD_BASE_SPOOL_H
#define RAXD_BASE_SPOOL_H

#include "base/fault.h"

/* How much of a body is handed between threads at a time. */
#define BLOCK_SIZE ((size_t)256 << 10)

/* Start from zeros. */
typedef struct spool {
    uint64_t size;
    uint8_t *memory;
    bool on_disk;
    int fd;
} spool;

/* Takes a block. Returns false, with the fault set, to stop. */
typedef bool sink_fn(void *context, const void *data, size_t size, fault *why);

/* A sink_fn. After a failure, only spool_clear may follow. */
bool spool_write(void *context, const void *data, size_t size, fault *why);

bool spool_read(const spool *self, uint64_t offset, void *dst, size_t size, fault *why);

/* Sends everything to `sink`, unless the server stops first. */
bool spool_replay(const spool *self, sink_fn *sink, void *context, fault *why);

/* Frees it all. The spool may be used again. */
void spool_clear(spool *self);

/* The bytes that all spools have on disk. */
uint64_t spool_total(void);

#endif
