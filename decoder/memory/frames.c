#include "frames.h"

#include "common/minmax.h"

#include <stdlib.h>

/* Lets AddressSanitizer report the use of a frame that was given back. */
extern void __asan_poison_memory_region(void const volatile *, size_t) // NOLINT
    __attribute__((weak));
extern void __asan_unpoison_memory_region(void const volatile *, size_t) // NOLINT
    __attribute__((weak));

static void allow_access(const uint8_t *memory, size_t size) {
    if (__asan_unpoison_memory_region != NULL) {
        __asan_unpoison_memory_region(memory, size);
    }
}

uint8_t *rax_frames_pop(rax_frame_stack *stack) {
    if (stack->count == 0) {
        return NULL;
    }
    uint8_t *frame = stack->frames[--stack->count];
    allow_access(frame, RAX_FRAME_SIZE);
    return frame;
}

void rax_frames_push(rax_frame_stack *stack, uint8_t *frame) {
    if (__asan_poison_memory_region != NULL) {
        __asan_poison_memory_region(frame, RAX_FRAME_SIZE);
    }
    stack->frames[stack->count++] = frame;
}

static bool enlarge_stack(rax_frame_stack *stack, size_t room) {
    uint8_t **frames = realloc(stack->frames, room * sizeof *frames);
    stack->frames = frames != NULL ? frames : stack->frames;
    return frames != NULL;
}

bool rax_frames_add_slab(rax_frame_pool *pool, bool huge) {
    if (pool->slabs.count == pool->slab_room) {
        const size_t room = (size_t)rax_max(4 * pool->slab_room, 1);
        if (!enlarge_stack(&pool->slabs, room) ||
            !enlarge_stack(&pool->spare, room * RAX_SLAB_FRAMES) ||
            !enlarge_stack(&pool->released, room * RAX_SLAB_FRAMES)) {
            return false;
        }
        pool->slab_room = room;
    }
    uint8_t *slab = rax_map(RAX_HUGE_PAGE, huge);
    if (slab == NULL) {
        return false;
    }
    pool->slabs.frames[pool->slabs.count++] = slab;
    for (size_t i = RAX_SLAB_FRAMES; i-- > 0;) {
        rax_frames_push(huge ? &pool->spare : &pool->released, slab + i * RAX_FRAME_SIZE);
    }
    return true;
}

static int by_address(const void *left, const void *right) {
    const uintptr_t a = (uintptr_t) * (uint8_t *const *)left;
    const uintptr_t b = (uintptr_t) * (uint8_t *const *)right;
    return (a > b) - (a < b);
}

void rax_frames_release(rax_frame_pool *pool, size_t count) {
    pool->spare.count -= count;
    uint8_t **frames = pool->spare.frames + pool->spare.count;
    qsort(frames, count, sizeof *frames, by_address);
    for (size_t first = 0, i = 0; i < count; i++) {
        rax_frames_push(&pool->released, frames[i]);
        if (i + 1 == count || frames[i + 1] != frames[i] + RAX_FRAME_SIZE ||
            (uintptr_t)frames[i + 1] % RAX_HUGE_PAGE == 0) {
            rax_discard(frames[first], (i + 1 - first) * RAX_FRAME_SIZE);
            first = i + 1;
        }
    }
}

void rax_frames_unmap(rax_frame_pool *pool) {
    for (size_t i = 0; i < pool->slabs.count; i++) {
        allow_access(pool->slabs.frames[i], RAX_HUGE_PAGE);
        rax_unmap(pool->slabs.frames[i], RAX_HUGE_PAGE);
    }
    free(pool->slabs.frames);
    free(pool->spare.frames);
    free(pool->released.frames);
    *pool = (rax_frame_pool){0};
}
