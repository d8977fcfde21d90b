#include "elias_fano.h"

#include "base/fail.h"
#include "base/word.h"
#include "common/cpu.h"

#include <rax_elias_fano.h>

#define ENTRY_SIZE 4U

static rax_status broken(const rax_elias_fano *vector, uint64_t offset, const char *cause,
                         rax_error *error) {
    return rax_damaged(error, vector->chunk->file_offset + offset, cause);
}

rax_elias_fano rax_elias_fano_at(const rax_chunk *chunk, uint64_t offset, uint32_t size,
                                 uint32_t ones) {
    rax_elias_fano vector = {.chunk = chunk, .size = size, .ones = ones, .directory = offset};
    vector.width = 31 - (unsigned)__builtin_clz(size / ones);
    vector.high_bits = (uint64_t)ones + ((size - 1) >> vector.width) + 1;
    vector.spans = (uint32_t)((vector.high_bits - 1) / RAX_ELIAS_FANO_SPAN + 1);
    vector.high = offset + (uint64_t)(vector.spans - 1) * ENTRY_SIZE;
    vector.low = vector.high + (vector.high_bits + 7) / 8;
    vector.end = vector.low + ((uint64_t)ones * vector.width + 7) / 8;
    return vector;
}

/* The number of the high part's bits that differ from `wanted` before the one that equals it and
 * has `index` such bits before it. */
RAX_INLINE rax_status others_before(const rax_elias_fano *vector, bool wanted, uint32_t index,
                                    uint64_t *others, rax_error *error) {
    const rax_chunk *chunk = vector->chunk;
    uint64_t span = 0;
    uint64_t before = 0;
    for (uint32_t left = vector->spans; left > 1; left -= left / 2) {
        const uint64_t middle = span + left / 2;
        const uint64_t entry = vector->directory + (middle - 1) * ENTRY_SIZE;
        RAX_TRY(rax_chunk_need(chunk, entry, ENTRY_SIZE, error));
        const uint64_t ones = rax_load32(chunk->payload + entry);
        const uint64_t count = wanted ? ones : middle * RAX_ELIAS_FANO_SPAN - ones;
        span = count <= index ? middle : span;
        before = count <= index ? count : before;
    }

    const uint64_t first = span * RAX_ELIAS_FANO_SPAN;
    const uint64_t rest = vector->high_bits - first;
    const uint64_t end = first + (rest < RAX_ELIAS_FANO_SPAN ? rest : RAX_ELIAS_FANO_SPAN);
    RAX_TRY(rax_chunk_need(chunk, vector->high + first / 8, (end - first + 63) / 64 * 8, error));
    for (uint64_t bit = first; bit < end; bit += 64) {
        const uint64_t loaded = rax_load64(chunk->payload + vector->high + bit / 8);
        const uint64_t word = wanted ? loaded : ~loaded;
        const uint64_t ones = rax_word_ones(word);
        if (before + ones > index) {
            const uint64_t found = bit + rax_word_select(word, index - before);
            if (found >= end || found < index) {
                break;
            }
            *others = found - index;
            return RAX_OK;
        }
        before += ones;
    }
    return broken(vector, vector->directory, "vector's directory does not match its bits", error);
}

RAX_INLINE rax_status low_part(const rax_elias_fano *vector, uint64_t index, uint64_t *low,
                               rax_error *error) {
    const uint64_t bit = vector->low * 8 + index * vector->width;
    RAX_TRY(rax_chunk_need(vector->chunk, bit / 8, sizeof(uint64_t), error));
    *low = rax_low_bits(rax_peek_bits(vector->chunk->payload, bit), vector->width);
    return RAX_OK;
}

rax_status rax_elias_fano_rank(const rax_elias_fano *vector, uint32_t position, uint32_t *rank,
                               rax_error *error) {
    const uint32_t high = position >> vector->width;
    uint64_t first = 0;
    uint64_t end = 0;
    if (high > 0) {
        RAX_TRY(others_before(vector, false, high - 1, &first, error));
    }
    RAX_TRY(others_before(vector, false, high, &end, error));
    if (first > end || end > vector->ones) {
        return broken(vector, vector->high, "vector has a wrong number of ones", error);
    }
    while (first < end) {
        const uint64_t middle = first + (end - first) / 2;
        uint64_t low = 0;
        RAX_TRY(low_part(vector, middle, &low, error));
        if (low <= rax_low_bits(position, vector->width)) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    *rank = (uint32_t)first;
    return RAX_OK;
}

rax_status rax_elias_fano_select(const rax_elias_fano *vector, uint32_t index, uint32_t *position,
                                 rax_error *error) {
    if (index >= vector->ones) {
        *position = vector->size;
        return RAX_OK;
    }
    uint64_t high = 0;
    uint64_t low = 0;
    RAX_TRY(low_part(vector, index, &low, error));
    RAX_TRY(others_before(vector, true, index, &high, error));
    const uint64_t found = high << vector->width | low;
    if (found >= vector->size) {
        return broken(vector, vector->high, "vector has a one beyond its end", error);
    }
    *position = (uint32_t)found;
    return RAX_OK;
}

static bool padding_is_zero(const uint8_t *part, uint64_t bits) {
    return bits % 8 == 0 || part[bits / 8] >> bits % 8 == 0;
}

rax_status rax_elias_fano_start_scan(const rax_elias_fano *vector, rax_elias_fano_scan *scan,
                                     rax_error *error) {
    const uint8_t *payload = vector->chunk->payload;
    const uint8_t *high = payload + vector->high;
    const uint8_t *low = payload + vector->low;
    if (!padding_is_zero(high, vector->high_bits) ||
        !padding_is_zero(low, (uint64_t)vector->ones * vector->width)) {
        return broken(vector, vector->high, "vector's padding is not zero", error);
    }
    uint64_t ones = 0;
    for (uint64_t bit = 0; bit < vector->high_bits; bit += 64) {
        if (bit != 0 && bit % RAX_ELIAS_FANO_SPAN == 0) {
            const uint64_t entry = vector->directory + (bit / RAX_ELIAS_FANO_SPAN - 1) * ENTRY_SIZE;
            if (rax_load32(payload + entry) != ones) {
                return broken(vector, entry, "vector's directory does not match its bits", error);
            }
        }
        const uint64_t rest = vector->high_bits - bit;
        const uint64_t word = rax_load64(high + bit / 8);
        ones += rax_word_ones(rest < 64 ? rax_low_bits(word, (unsigned)rest) : word);
    }
    if (ones != vector->ones) {
        return broken(vector, vector->high, "vector has a wrong number of ones", error);
    }
    *scan = (rax_elias_fano_scan){high, low, vector->width, 0, vector->ones, rax_load64(high), 0};
    return RAX_OK;
}
