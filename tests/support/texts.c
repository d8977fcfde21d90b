#include "texts.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

uint64_t next_random(uint64_t *seed) {
    uint64_t x = *seed += UINT64_C(0x9E3779B97F4A7C15);
    x = (x ^ x >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ x >> 27) * UINT64_C(0x94D049BB133111EB);
    return x ^ x >> 31;
}

size_t random_below(uint64_t *seed, size_t limit) {
    return next_random(seed) % limit;
}

/* A word of a fixed vocabulary in which a few are common and most are rare. */
static int put_word(char *at, uint64_t *seed) {
    uint64_t word = random_below(seed, (size_t)2 << random_below(seed, 13));
    const int length = 2 + (int)random_below(&word, 8);
    for (int i = 0; i < length; i++) {
        at[i] = (char)('a' + random_below(&word, 26));
    }
    return length;
}

static int put_piece(char *piece, size_t room, text_kind kind, size_t number, uint64_t *seed) {
    int length = 0;
    if (kind == TEXT_LOG) {
        length = snprintf(piece, room, "%09zu INFO [worker-%zu] request served, path=/", number * 7,
                          random_below(seed, 8));
    } else if (kind == TEXT_SORTED) {
        length = snprintf(piece, room, "key%09zu", number * 3 + random_below(seed, 3));
    }
    length += put_word(piece + length, seed);
    piece[length] = kind != TEXT_PROSE || random_below(seed, 10) == 0 ? '\n' : ' ';
    return length + 1;
}

static void fill_pieces(uint8_t *text, size_t size, text_kind kind, uint64_t *seed) {
    for (size_t at = 0, number = 0; at < size; number++) {
        char piece[128];
        size_t length = put_piece(piece, sizeof piece, kind, number, seed);
        length = length < size - at ? length : size - at;
        memcpy(text + at, piece, length);
        at += length;
    }
}

static void fill_fibonacci(uint8_t *text, size_t size) {
    for (size_t at = 0, known = 2, before = 1; at < size; at++) {
        if (at == known + before) {
            before = known;
            known = at;
        }
        text[at] = at < 2 ? "ab"[at] : text[at - known];
    }
}

static void fill(uint8_t *text, size_t size, text_kind kind, uint64_t *seed) {
    if (kind <= TEXT_SORTED) {
        fill_pieces(text, size, kind, seed);
    } else if (kind == TEXT_FIBONACCI) {
        fill_fibonacci(text, size);
    } else if (kind == TEXT_VERSIONS) {
        const size_t period = size / 200 + 50;
        fill_pieces(text, period < size ? period : size, TEXT_PROSE, seed);
        for (size_t at = period; at < size; at++) {
            text[at] = random_below(seed, period) < 2 ? next_random(seed) : text[at - period];
        }
    } else {
        const size_t period = kind == TEXT_PERIODIC ? 1 + random_below(seed, 40) : size;
        for (size_t at = 0; at < size; at++) {
            const uint8_t byte = kind == TEXT_ZEROS ? 0 : next_random(seed);
            text[at] = at >= period       ? text[at - period]
                       : kind == TEXT_DNA ? "ACGT"[byte & 3]
                                          : byte;
        }
    }
}

uint8_t *make_text(text_kind kind, size_t size, uint64_t seed) {
    uint8_t *text = malloc(size ? size : 1);
    if (text == NULL) {
        abort();
    }
    for (size_t at = 0; at < size;) {
        size_t length = size - at;
        text_kind part = kind;
        if (kind == TEXT_MIXED) {
            const size_t wanted = 1 + random_below(&seed, size / 4 + 1);
            length = wanted < length ? wanted : length;
            part = (text_kind)random_below(&seed, TEXT_MIXED);
        }
        fill(text + at, length, part, &seed);
        at += length;
    }
    return text;
}
