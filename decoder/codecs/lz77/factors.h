/* The payload that `lz77` and `holz` share: an alphabet, then factors in Elias gamma codes. */
#ifndef RAX_DECODER_LZ77_FACTORS_H
#define RAX_DECODER_LZ77_FACTORS_H

#include "codecs/codec.h"

typedef struct rax_factor {
    int32_t distance; /* For `holz`, the offset. */
    uint32_t length;
    uint64_t bit; /* Where it starts in the payload. */
} rax_factor;

typedef struct rax_factors {
    const rax_chunk *chunk;
    bool is_signed;
    uint32_t alphabet_size;
    uint8_t alphabet[UINT8_MAX + 1]; /* Descending, as it stands before the text. */
    uint64_t bit;
    uint32_t covered; /* By the factors so far. */
} rax_factors;

rax_status rax_factors_open(rax_factors *factors, const rax_chunk *chunk, bool is_signed,
                            rax_error *error);

/* Takes the next factor of a text that is not yet covered. Applies every rule except that of the
 * source, which is the codec's. After a failure, `factors` is as it was. */
rax_status rax_factors_next(rax_factors *factors, rax_factor *factor, rax_error *error);

rax_status rax_factors_reject_source(const rax_factors *factors, const rax_factor *factor,
                                     rax_error *error);

/* A codec's `walk`. */
rax_status rax_factors_walk(const rax_pass *pass, bool is_signed, const rax_visitor *visitor,
                            uint64_t offset);

#endif
