/* Copying a short text in moves of a fixed width.
 *
 * A move of 16 or 32 bytes is one load and one store, where an exact copy needs a branch on a
 * length that cannot be predicted. So a move takes more than its text, at both ends of the copy.
 *
 * It stores bytes after the text's end. The caller must own RAX_WIDE_REACH bytes at `out`: no other
 * thread touches them, and what lies after the text is written later, or is never used.
 *
 * It loads bytes after the source's end. They are allocated, since a pool has slack at its end, but
 * another thread may be writing them, as it adds nodes to the pool.
 *
 * That load is a data race by the letter of C11. It is safe because the bytes in the race are only
 * stored after the text's end, where they mean nothing: no branch, address or result depends on
 * them. The caller sees to it that the text's own bytes are final, and no processor lets a write to
 * one byte disturb the load of its neighbour.
 *
 * A TSan build runs these same moves. It is told of every byte that they store, and of the bytes of
 * the text that they load. So only the race that is described here is hidden from it. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_SHORT_COPY_H
#define RAX_DECODER_GRAMMAR_FORMAT_SHORT_COPY_H

#include "common/cpu.h"
#include "common/invariant.h"

#include <stdint.h>
#include <string.h>

#define RAX_NARROW 16U
#define RAX_WIDE 32U
/* What a move may touch, at either end, from the text's first byte. */
#define RAX_WIDE_REACH (2 * RAX_WIDE)

typedef uint8_t rax_narrow __attribute__((vector_size(RAX_NARROW), aligned(1), may_alias));
typedef uint8_t rax_wide __attribute__((vector_size(RAX_WIDE), aligned(1), may_alias));

#if defined(RAX_THREAD_SANITIZER)
/* In the sanitizer's library, whose names are reserved ones. */
// NOLINTBEGIN(bugprone-reserved-identifier)
void __tsan_read_range(void *start, long size);
void __tsan_write_range(void *start, long size);
// NOLINTEND(bugprone-reserved-identifier)
#define RAX_SHORT_COPY static __attribute__((noinline, unused, no_sanitize("thread")))
#else
#define RAX_SHORT_COPY RAX_INLINE
#endif

/* Copies `length` bytes, at most RAX_WIDE_REACH, and is quickest up to `width` of them. */
RAX_SHORT_COPY void rax_copy_short(uint8_t *out, const uint8_t *text, size_t length, size_t width) {
    RAX_ASSERT(length <= RAX_WIDE_REACH);
#if defined(RAX_THREAD_SANITIZER)
    __tsan_read_range((void *)text, (long)length);
    __tsan_write_range(out, (long)(length > width ? RAX_WIDE_REACH : width));
#endif
    if (width == RAX_NARROW) {
        *(rax_narrow *)out = *(const rax_narrow *)text;
    } else {
        *(rax_wide *)out = *(const rax_wide *)text;
    }
    if (RAX_UNLIKELY(length > width)) {
        if (width == RAX_NARROW) {
            *(rax_narrow *)(out + RAX_NARROW) = *(const rax_narrow *)(text + RAX_NARROW);
        }
        *(rax_wide *)(out + RAX_WIDE) = *(const rax_wide *)(text + RAX_WIDE);
    }
}

#endif
