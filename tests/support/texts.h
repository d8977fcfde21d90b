/* Seeded texts of many characters. */
#ifndef RAX_TESTS_TEXTS_H
#define RAX_TESTS_TEXTS_H

#include <stddef.h>
#include <stdint.h>

typedef enum text_kind {
    TEXT_PROSE,
    TEXT_LOG,
    TEXT_SORTED,
    TEXT_DNA,
    TEXT_RANDOM,
    TEXT_ZEROS,
    TEXT_PERIODIC,
    TEXT_FIBONACCI,
    TEXT_VERSIONS,
    TEXT_MIXED,
    TEXT_KINDS
} text_kind;

/* Advances the seed. */
uint64_t next_random(uint64_t *seed);

/* A number below `limit`. */
size_t random_below(uint64_t *seed, size_t limit);

/* The caller frees the result. */
uint8_t *make_text(text_kind kind, size_t size, uint64_t seed);

#endif
