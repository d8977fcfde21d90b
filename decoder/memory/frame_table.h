/* A table of frames that the cache may take back, one by one, whenever no read is inside the arena.
 *
 * An entry is 0, or a frame's address with two small numbers in its low bits:
 *
 *     | address of the frame ... | lifetime (3 bits) | age (3 bits) |
 *
 * Using a frame sets its age to 0. Each sweep of the cache adds one, and takes the frames whose age
 * has reached their lifetime. A frame is published once it is whole, and never moves while a read
 * can see it, so readers take no lock. */
#ifndef RAX_DECODER_MEMORY_FRAME_TABLE_H
#define RAX_DECODER_MEMORY_FRAME_TABLE_H

#include "memory.h"

typedef _Atomic(uintptr_t) rax_frame_entry;

/* The sweeps that a frame outlives without being used. */
typedef enum rax_lifetime { RAX_LIFETIME_SHORT = 1, RAX_LIFETIME_LONG = 7 } rax_lifetime;

#define RAX_FRAME_AGE_BITS 3U
#define RAX_FRAME_AGE ((uintptr_t)7)
#define RAX_FRAME_TAGS ((uintptr_t)63)

/* All entries start as 0. */
rax_status rax_frame_table_create(rax_arena *arena, size_t count, rax_frame_entry **table,
                                  rax_error *error);

/* Takes all `count` frames or none. Their content is undefined. Each must be published or returned.
 */
rax_status rax_arena_take_frames(rax_arena *arena, uint8_t **frames, size_t count,
                                 rax_error *error);
void rax_arena_return_frames(rax_arena *arena, uint8_t **frames, size_t count);

/* Ages the frames in the arena's tables, and takes the old ones. If it has `size` bytes before the
 * end, it returns false, and the next sweep goes on from there. No read may be inside the arena. */
bool rax_arena_sweep(rax_arena *arena, uint64_t size);

static inline uint8_t *rax_frame_of(uintptr_t entry) {
    return (uint8_t *)(entry & ~RAX_FRAME_TAGS); // NOLINT(performance-no-int-to-ptr)
}

/* NULL if the entry has no frame. */
static inline uint8_t *rax_frame_use(rax_frame_entry *entry) {
    const uintptr_t value = atomic_load_explicit(entry, memory_order_acquire);
    if ((value & RAX_FRAME_AGE) != 0) {
        atomic_store_explicit(entry, value & ~RAX_FRAME_AGE, memory_order_release);
    }
    return rax_frame_of(value);
}

/* False if another thread was first. The frame is then still the caller's. */
static inline bool rax_frame_publish(rax_frame_entry *entry, const uint8_t *frame,
                                     rax_lifetime lifetime) {
    uintptr_t none = 0;
    return atomic_compare_exchange_strong(
        entry, &none, (uintptr_t)frame | (uintptr_t)lifetime << RAX_FRAME_AGE_BITS);
}

#endif
