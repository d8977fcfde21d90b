/* Copying a short text in moves of a fixed width. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_SHORT_COPY_H
#define RAX_DECODER_GRAMMAR_FORMAT_SHORT_COPY_H

#include "common/cpu.h"

#include <stdint.h>
#include <string.h>

#define RAX_NARROW 16U
#define RAX_WIDE 32U
/* What a move may touch, at either end, from the text's first byte. */
#define RAX_WIDE_REACH (2 * RAX_WIDE)

typedef uint8_t rax_narrow __attribute__((vector_size(RAX_NARROW), aligned(1), may_alias));
typedef uint8_t rax_wide __attribute__((vector_size(RAX_WIDE), aligned(1), may_alias));

/* Copies `length` bytes, at most RAX_WIDE_REACH, and is quickest up to `width` of them. It also
 * loads bytes that another thread may be writing. Those are never used. */
RAX_INLINE void rax_copy_short(uint8_t *out, const uint8_t *text, size_t length, size_t width) {
#if defined(RAX_THREAD_SANITIZER)
    (void)width;
    memcpy(out, text, length);
#else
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
#endif
}

#endif
