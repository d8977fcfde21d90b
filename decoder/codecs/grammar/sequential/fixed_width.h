/* Unpacking eight tokens at once where most are HOT and take the same number of bits. */
#ifndef RAX_DECODER_GRAMMAR_SEQUENTIAL_FIXED_WIDTH_H
#define RAX_DECODER_GRAMMAR_SEQUENTIAL_FIXED_WIDTH_H

#include "codecs/grammar/format/token_table.h"
#include "common/cpu.h"

#define RAX_FIXED_TOKENS 8U
#define RAX_FIXED_REACH 32U /* The bytes that unpacking loads. */

/* Groups of one size, in a row, whose codes have one length, and so are in a row too. */
typedef struct rax_fixed_run {
    uint32_t groups; /* 0 if there is no run that is worth unpacking. */
    uint32_t bits, code_bits;
    uint32_t first_code;
    uint32_t origin; /* Of the first group. */
} rax_fixed_run;

/* The run that ends with the last group that has a code. */
rax_fixed_run rax_find_fixed_run(const rax_code_tables *tables, const rax_groups *groups,
                                 rax_zones zones, const rax_layout *layout);

#if defined(__x86_64__)
#include <immintrin.h>

/* A run, and where eight tokens are within two loads, for each bit at which they may start. */
typedef struct rax_unpacker {
    __m256i bytes[8], shifts[8];
    __m256i code_bits, code_shift, group_log, raw_mask, first_code, last_group, origin;
    size_t bits;
} rax_unpacker;

RAX_TARGET_AVX2 static inline void rax_unpacker_init(rax_unpacker *u, rax_fixed_run run) {
    for (uint32_t phase = 0; phase < 8; phase++) {
        uint32_t bytes[RAX_FIXED_TOKENS], shifts[RAX_FIXED_TOKENS];
        for (uint32_t i = 0; i < RAX_FIXED_TOKENS; i++) {
            /* The second four are loaded from `bits` / 2 bytes on. */
            const uint32_t bit = phase + i * run.bits - (i < 4 ? 0 : run.bits / 2 * 8);
            bytes[i] = bit / 8 * 0x01010101U + 0x03020100U;
            shifts[i] = bit % 8;
        }
        memcpy(&u->bytes[phase], bytes, sizeof bytes);
        memcpy(&u->shifts[phase], shifts, sizeof shifts);
    }
    u->code_bits = _mm256_set1_epi32((int)run.code_bits);
    u->code_shift = _mm256_set1_epi32((int)(32 - run.code_bits));
    u->group_log = _mm256_set1_epi32((int)(run.bits - run.code_bits));
    u->raw_mask = _mm256_set1_epi32((1 << (run.bits - run.code_bits)) - 1);
    u->first_code = _mm256_set1_epi32((int)run.first_code);
    u->last_group = _mm256_set1_epi32((int)run.groups - 1);
    u->origin = _mm256_set1_epi32((int)run.origin);
    u->bits = run.bits;
}

RAX_TARGET_AVX2 RAX_INLINE __m256i rax_reverse_words(__m256i words) {
    const __m256i nibbles = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15));
    const __m256i order = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12));
    const __m256i mask = _mm256_set1_epi8(15);
    const __m256i low = _mm256_shuffle_epi8(_mm256_slli_epi32(nibbles, 4), words & mask);
    const __m256i high = _mm256_shuffle_epi8(nibbles, _mm256_srli_epi32(words, 4) & mask);
    return _mm256_shuffle_epi8(low | high, order);
}

/* Writes the places of eight tokens from bit `phase` of `at`. The result is negative for those that
 * are not in the run. From the first of them on, the places mean nothing. */
RAX_TARGET_AVX2 RAX_INLINE __m256i rax_unpack(const rax_unpacker *u, const uint8_t *at,
                                              size_t phase, uint32_t *places) {
    const __m256i loaded =
        _mm256_loadu2_m128i((const __m128i *)(at + u->bits / 2), (const __m128i *)at);
    const __m256i tokens =
        _mm256_srlv_epi32(_mm256_shuffle_epi8(loaded, u->bytes[phase]), u->shifts[phase]);
    const __m256i group = _mm256_sub_epi32(
        _mm256_srlv_epi32(rax_reverse_words(tokens), u->code_shift), u->first_code);
    const __m256i raw = _mm256_srlv_epi32(tokens, u->code_bits) & u->raw_mask;
    _mm256_storeu_si256((__m256i *)places, _mm256_add_epi32(_mm256_sllv_epi32(group, u->group_log),
                                                            _mm256_sub_epi32(u->origin, raw)));
    return group | _mm256_sub_epi32(u->last_group, group);
}

/* How many tokens come before the first that is not in the run. */
RAX_TARGET_AVX2 RAX_INLINE size_t rax_count_fixed(__m256i outside) {
    return _tzcnt_u32((unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(outside)) |
                      1U << RAX_FIXED_TOKENS);
}
#endif

#endif
