/* Writing short records with a few wide stores. */
#ifndef RAX_DECODER_FRONT_WINDOW_H
#define RAX_DECODER_FRONT_WINDOW_H

#include "base/bytes.h"
#include "blocks.h"
#include "common/cpu.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#define RAX_LANES 16U

typedef int8_t rax_lanes __attribute__((vector_size(RAX_LANES)));

RAX_INLINE rax_lanes rax_load_lanes(const void *at) {
    rax_lanes value;
    memcpy(&value, at, sizeof value);
    return value;
}

/* The top bit of each lane, the first lowest. */
RAX_INLINE unsigned rax_top_bits(rax_lanes lanes) {
#if defined(__SSE2__)
    return (unsigned)_mm_movemask_epi8((__m128i)lanes);
#else
    const uint64_t tops = UINT64_C(0x8080808080808080);
    const uint64_t gather = UINT64_C(0x0002040810204081);
    const uint64_t low = (rax_load64((const uint8_t *)&lanes) & tops) * gather;
    const uint64_t high = (rax_load64((const uint8_t *)&lanes + 8) & tops) * gather;
    return (unsigned)(low >> 56 | high >> 56 << 8);
#endif
}

/* The place of the lowest set bit, or RAX_FRONT_WINDOW if that is less. */
RAX_INLINE size_t rax_first_bit(uint64_t bits) {
    return (unsigned)__builtin_ctzll(bits | UINT64_C(1) << RAX_FRONT_WINDOW);
}

/* The first RAX_FRONT_WINDOW bytes of the previous record. They stay in registers, since loading
 * them from the text would wait for the stores that put them there. */
typedef struct rax_front_window {
    rax_lanes low, high;
} rax_front_window;

RAX_INLINE rax_front_window rax_load_window(const uint8_t *at) {
    return (rax_front_window){rax_load_lanes(at), rax_load_lanes(at + RAX_LANES)};
}

/* Stores a window's worth at `out`: `shared` bytes of the previous record, which are fewer than
 * that, then the suffix's bytes under `mask`. Loads from `shared` bytes before the suffix. That is
 * inside the block, since every shared byte came from an earlier suffix. */
RAX_INLINE rax_front_window rax_put_window(rax_front_window previous, uint8_t *out,
                                           const uint8_t *suffix, size_t shared, int8_t mask) {
    static const uint64_t ramp[2 * RAX_FRONT_WINDOW / 8] = {UINT64_MAX, UINT64_MAX, UINT64_MAX,
                                                            UINT64_MAX};
    const rax_front_window kept =
        rax_load_window((const uint8_t *)ramp + RAX_FRONT_WINDOW - shared);
    const rax_front_window fresh = rax_load_window(suffix - shared);
    const rax_front_window next = {(previous.low & kept.low) | (fresh.low & mask & ~kept.low),
                                   (previous.high & kept.high) | (fresh.high & mask & ~kept.high)};
    memcpy(out, &next.low, RAX_LANES);
    memcpy(out + RAX_LANES, &next.high, RAX_LANES);
    return next;
}

#endif
