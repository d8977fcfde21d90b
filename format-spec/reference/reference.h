/* A validating decoder written from SPEC.md alone. It is meant to be read, and is slow: holz takes
 * time that is quadratic in the size of a segment. */
#ifndef RAX_REFERENCE_H
#define RAX_REFERENCE_H

#include <stddef.h>
#include <stdint.h>

typedef enum reference_answer {
    REFERENCE_GOOD,
    REFERENCE_NOT_RAX,
    REFERENCE_TRUNCATED,
    REFERENCE_UNSUPPORTED,
    REFERENCE_DAMAGED,
    REFERENCE_OVER_LIMIT /* No verdict: the file needs more output or memory than there is. */
} reference_answer;

typedef struct reference_result {
    reference_answer answer;
    const char *rule; /* The name in SPEC.md of the first rule that the file breaks, or NULL. */
    size_t offset;    /* Of the stream header or record that breaks it. */
    uint8_t *text;    /* Of a good file, or NULL if there is none. The caller frees it. */
    size_t size;
} reference_result;

/* Safe on any input, and from many threads. The text counts toward `max_memory`. */
reference_result reference_decode(const uint8_t *file, size_t size, size_t max_output,
                                  size_t max_memory);

#endif
