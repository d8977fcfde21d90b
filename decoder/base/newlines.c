#include "newlines.h"

#include "common/cpu.h"

#include <string.h>
#if defined(__x86_64__)
#include <immintrin.h>
#endif

/* A byte counter overflows after this many steps. */
#define LANE_STEPS 255U

/* The compiler turns these vectors into the host's own. */
static size_t count_portable(const uint8_t *text, size_t size) {
    typedef uint8_t byte_vector __attribute__((vector_size(16)));
    size_t count = 0, at = 0;
    while (size - at >= sizeof(byte_vector)) {
        byte_vector sums = {0};
        for (unsigned step = 0; step < LANE_STEPS && size - at >= sizeof(byte_vector); step++) {
            byte_vector bytes;
            memcpy(&bytes, text + at, sizeof bytes);
            sums -= (byte_vector)(bytes == '\n');
            at += sizeof bytes;
        }
        for (unsigned lane = 0; lane < sizeof(byte_vector); lane++) {
            count += sums[lane];
        }
    }
    for (; at < size; at++) {
        count += text[at] == '\n';
    }
    return count;
}

#if defined(__x86_64__)
RAX_TARGET_AVX2 static size_t count_avx2(const uint8_t *text, size_t size) {
    enum { STRIDE = 2 * sizeof(__m256i) };
    const __m256i newline = _mm256_set1_epi8('\n'), zero = _mm256_setzero_si256();
    __m256i total = zero;
    while (size >= STRIDE) {
        __m256i first = zero, second = zero;
        for (unsigned step = 0; step < LANE_STEPS && size >= STRIDE; step++) {
            const __m256i *bytes = (const __m256i *)text;
            first = _mm256_sub_epi8(first, _mm256_cmpeq_epi8(_mm256_loadu_si256(bytes), newline));
            second =
                _mm256_sub_epi8(second, _mm256_cmpeq_epi8(_mm256_loadu_si256(bytes + 1), newline));
            text += STRIDE;
            size -= STRIDE;
        }
        total = _mm256_add_epi64(total, _mm256_sad_epu8(first, zero));
        total = _mm256_add_epi64(total, _mm256_sad_epu8(second, zero));
    }
    return (size_t)(total[0] + total[1] + total[2] + total[3]) + count_portable(text, size);
}
#endif

size_t rax_count_newlines(const uint8_t *text, size_t size) {
#if defined(__x86_64__)
    if (rax_cpu_has_avx2()) {
        return count_avx2(text, size);
    }
#endif
    return count_portable(text, size);
}
