/* Payloads of `slp` and its tables, written bit by bit as SPEC.md defines them, to compare the
 * encoder's with and to feed the decoder. */
#ifndef RAX_TESTS_SLP_MODEL_H
#define RAX_TESTS_SLP_MODEL_H

#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. Eight zero bytes follow the last bit. The caller frees `data`. */
typedef struct bit_string {
    uint8_t *data;
    size_t bits, capacity;
} bit_string;

void append_bits(bit_string *out, uint64_t value, unsigned count);

/* A vector is a string of `(` for 1 and `)` for 0. The caller frees the result. */
char *random_vector(size_t size, unsigned ones_in_1024, uint64_t *seed);
/* F of a full binary tree with that many inner nodes, and at most 128 left edges on a path. */
char *random_parentheses(size_t nodes, uint64_t *seed);

void model_parentheses(bit_string *out, const char *f);
void model_marked_vector(bit_string *out, const char *vector, char marked);
/* Returns the number of offset bits. */
uint32_t model_rrr(bit_string *out, const char *vector);

typedef struct slp_model {
    bit_string payload;
    uint8_t *text;
    size_t size;
    unsigned height;
} slp_model;

/* `f` is one tree, whose leaves `l` name only nodes that have ended. Its height may be any. */
slp_model model_slp(const char *f, const uint32_t *l, uint32_t sample);
void free_slp_model(slp_model *model);

#endif
