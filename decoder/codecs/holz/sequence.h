/* A sequence of small symbols with insert, access and rank in logarithmic time: a B-tree whose
 * leaves are plain arrays, and whose nodes keep one cache line of running counts per symbol. */
#ifndef RAX_DECODER_HOLZ_SEQUENCE_H
#define RAX_DECODER_HOLZ_SEQUENCE_H

#include <stddef.h>
#include <stdint.h>

#define RAX_SEQUENCE_FANOUT 16U
#define RAX_SEQUENCE_SIZE_MAX (1U << 27)

typedef struct rax_sequence {
    uint8_t *memory;
    size_t used;       /* Of `memory`, from its start. */
    size_t growth_max; /* The most that one insert, or the start, adds to `used`. */
    uint32_t symbols;
    uint32_t root, height;
    /* How many symbols are in lower sixteens, and how many are lower within their sixteen. */
    uint32_t below_coarse[RAX_SEQUENCE_FANOUT];
    uint32_t below_fine[RAX_SEQUENCE_FANOUT][RAX_SEQUENCE_FANOUT];
} rax_sequence;

/* The memory that `size` symbols below `symbols`, at most 256, can take, with growth_max to spare.
 */
size_t rax_sequence_memory(uint32_t symbols, uint32_t size);

/* An empty sequence. `memory` is aligned for any type, and not written before the first insert. */
void rax_sequence_init(rax_sequence *sequence, uint32_t symbols, void *memory);

/* Both return where the symbol at `position` would come in a stable sort of the sequence. */
uint32_t rax_sequence_insert(rax_sequence *sequence, uint32_t position, uint8_t symbol);
uint32_t rax_sequence_access(const rax_sequence *sequence, uint32_t position, uint8_t *symbol);

#endif
