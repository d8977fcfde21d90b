/* Fetching ahead of reads that follow each other, so that they go at the link's speed.
 *
 * Once a few reads have each begun where the one before ended, they are a *stream*. The bytes
 * beyond the stream's position are then asked for in blocks, several at once:
 *
 *                    position                     position + window
 *                       |                                |
 *     ... read ... [ block 0 ][ block 1 ][ block 2 ][ block 3 ]
 *                    arrived    arrived    on its way  on its way
 *
 * The window doubles whenever the reader has to wait, so it grows to what the link needs and no
 * further. A reader may stop anywhere, so the window is also held to a share of what has been read.
 *
 * A file has one stream. Other reads pass it by, and replace it only if they become one too. */
#ifndef RAX_REMOTE_FILE_READ_AHEAD_H
#define RAX_REMOTE_FILE_READ_AHEAD_H

#include "http/session.h"

#include <pthread.h>

#define RAX_AHEAD_BLOCKS 16U

typedef struct rax_ahead_block {
    uint64_t offset;
    size_t size;
    uint8_t *data;
    rax_transfer transfer;
} rax_ahead_block;

typedef struct rax_read_ahead {
    rax_session *session;
    const rax_validator *version;

    pthread_mutex_t lock;                  /* For the rest. A read that finds it held passes by. */
    uint64_t run_end, run_size, run_reads; /* Of the latest reads that passed by. */
    uint64_t position, streamed, window;
    uint64_t requested; /* The end of the last block. */
    rax_ahead_block blocks[RAX_AHEAD_BLOCKS];
    size_t first, count; /* Of the ring of blocks. */
    uint8_t *spare[RAX_AHEAD_BLOCKS];
    size_t spare_count;
} rax_read_ahead;

void rax_read_ahead_init(rax_read_ahead *ahead, rax_session *session, const rax_validator *version);
void rax_read_ahead_release(rax_read_ahead *ahead);

/* Fills as much of the start of a range inside the file as belongs to the stream, and sets `got`.
 * It stops short at a block that had failed before the reader got there.
 * `to_the_end` says that a reader who goes on is likely to read the whole file. */
rax_status rax_read_ahead_serve(rax_read_ahead *ahead, rax_range *range, bool to_the_end,
                                rax_error *error);

#endif
