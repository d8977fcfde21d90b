#include "sparse.h"

#include "texts.h"

void make_sparse(sparse *vector, uint64_t seed) {
    const size_t gap = (size_t)1 << random_below(&seed, 19);
    const size_t rarity = (size_t)1 << random_below(&seed, 9);
    vector->count = 1 + random_below(&seed, 1 + random_below(&seed, SPARSE_ONES_MAX));
    uint32_t next = 0;
    for (uint32_t i = 0; i < vector->count; i++) {
        next += random_below(&seed, rarity) == 0 ? random_below(&seed, gap) : 0;
        vector->ones[i] = next++;
    }
    vector->size = next + (seed % 2 ? random_below(&seed, gap) : 0);
}

static void set_bit(uint8_t *bytes, size_t bit, unsigned value) {
    bytes[bit / 8] |= value << bit % 8;
}

size_t write_sparse(uint8_t *out, const uint32_t *ones, uint32_t count, uint32_t size) {
    unsigned width = 0;
    while ((uint64_t)count << (width + 1) <= size) {
        width++;
    }
    const size_t high_bits = count + ((size - 1) >> width) + 1;
    const size_t entries = (high_bits + 511) / 512 - 1;
    uint8_t *high = out + 4 * entries;
    uint8_t *low = high + (high_bits + 7) / 8;
    for (size_t i = 0; i < count; i++) {
        set_bit(high, (ones[i] >> width) + i, 1);
        for (unsigned bit = 0; bit < width; bit++) {
            set_bit(low, i * width + bit, ones[i] >> bit & 1);
        }
    }
    uint32_t seen = 0;
    for (size_t at = 0; at < 512 * entries; at++) {
        seen += high[at / 8] >> at % 8 & 1;
        for (unsigned bit = 0; bit < 32 && at % 512 == 511; bit++) {
            set_bit(out, at / 512 * 32 + bit, seen >> bit & 1);
        }
    }
    return (size_t)(low - out) + (count * width + 7) / 8;
}
