/* Frames: buffers of one page of the format, which a cache hands out and takes back.
 *
 * Memory that the kernel has just supplied costs a page fault for every 4 KiB, which can take
 * longer than reading the page from the file. So frames are cut from slabs of 2 MiB, which may be
 * one huge page, and a frame that is given back stays in memory for the next taker.
 *
 * A frame that nobody holds is in one of two states. A *spare* one is in memory, and the cache pays
 * for it. A *released* one has never been touched, or was handed back to the kernel. This file only
 * keeps the lists; the cache decides what it can afford, and calls with its frame lock held. */
#ifndef RAX_DECODER_MEMORY_FRAMES_H
#define RAX_DECODER_MEMORY_FRAMES_H

#include "mapping.h"

#include <rax_format.h>

#define RAX_FRAME_SIZE RAX_PAGE_SIZE
#define RAX_SLAB_FRAMES (RAX_HUGE_PAGE / RAX_FRAME_SIZE)

typedef struct rax_frame_stack {
    uint8_t **frames;
    size_t count;
} rax_frame_stack;

/* Starts as {0}. */
typedef struct rax_frame_pool {
    rax_frame_stack spare, released, slabs;
    size_t slab_room; /* The three stacks can hold the frames of this many. */
} rax_frame_pool;

static inline size_t rax_frames_in_use(const rax_frame_pool *pool) {
    return pool->slabs.count * RAX_SLAB_FRAMES - pool->spare.count - pool->released.count;
}

/* Maps a slab. Its frames are spare if it is `huge`, and else released. False without memory. */
bool rax_frames_add_slab(rax_frame_pool *pool, bool huge);

/* Gives `count` spare frames back to the kernel. */
void rax_frames_release(rax_frame_pool *pool, size_t count);

/* Unmaps every slab. No frame may be in use. */
void rax_frames_unmap(rax_frame_pool *pool);

/* NULL if the stack is empty. The frame's content is undefined. */
uint8_t *rax_frames_pop(rax_frame_stack *stack);
void rax_frames_push(rax_frame_stack *stack, uint8_t *frame);

#endif
