#include "bits.h"

#include <rax_slp.h>

static bool bit_at(const rax_bit_vector *bits, uint64_t position) {
    return bits->words.data[position / 8] >> position % 8 & 1;
}

void rax_bit_vector_put(rax_bit_vector *bits, uint64_t value, unsigned count) {
    const unsigned used = bits->size % 64;
    if (count == 0 || bits->words.failed) {
        return;
    }
    if (used != 0) {
        uint64_t word;
        uint8_t *last = bits->words.data + bits->words.size - sizeof word;
        memcpy(&word, last, sizeof word);
        word |= htole64(value << used);
        memcpy(last, &word, sizeof word);
    }
    if (used == 0 || used + count > 64) {
        rax_put_uint(&bits->words, value >> (64 - used) % 64, sizeof(uint64_t));
    }
    bits->size += count;
}

void rax_write_bit_vector(rax_buffer *out, const rax_bit_vector *bits) {
    out->failed |= bits->words.failed;
    rax_put_bytes(out, bits->words.data, bits->words.size);
}

void rax_write_marked_vector(rax_buffer *out, const rax_bit_vector *bits, bool bit) {
    rax_write_bit_vector(out, bits);
    for (uint64_t position = 0, seen = 0; position < bits->size && !out->failed; position++) {
        if (bit_at(bits, position) == bit && seen++ % RAX_MARK_SPACING == 0) {
            rax_put_uint(out, position, sizeof(uint32_t));
        }
    }
}

/* Appends the levels above the `count` minima that end `out`. */
static void write_upper_minima(rax_buffer *out, size_t count) {
    while (count > RAX_MINIMA_FANOUT && !out->failed) {
        const size_t end = out->size;
        for (size_t group = end - count; group < end; group += RAX_MINIMA_FANOUT) {
            uint8_t least = UINT8_MAX;
            for (size_t i = group; i < group + RAX_MINIMA_FANOUT && i < end; i++) {
                least = out->data[i] < least ? out->data[i] : least;
            }
            rax_put_uint(out, least, 1);
        }
        count = out->size - end;
    }
}

void rax_write_parentheses(rax_buffer *out, const rax_bit_vector *bits) {
    const size_t words = bits->words.size / sizeof(uint64_t);
    rax_write_bit_vector(out, bits);
    if (!rax_buffer_reserve(out, 2 * words)) {
        return;
    }
    uint8_t *excesses = out->data + out->size, *minima = excesses + words;
    int excess = 0;
    for (size_t word = 0; word < words; word++) {
        int least = UINT8_MAX;
        excesses[word] = (uint8_t)excess;
        for (uint64_t at = 64 * word; at < 64 * (word + 1) && at < bits->size; at++) {
            excess += bit_at(bits, at) ? 1 : -1;
            least = excess < least ? excess : least;
        }
        minima[word] = (uint8_t)least;
    }
    out->size += 2 * words;
    write_upper_minima(out, words);
}
