/* A plain bit vector with select for one value of its bits, from the position of every 32nd. */
#ifndef RAX_DECODER_SLP_MARKED_H
#define RAX_DECODER_SLP_MARKED_H

#include "probe.h"

typedef struct rax_marked {
    uint32_t size;
    bool bit;
    uint32_t gap; /* The most by which the positions of two successive such bits differ. */
    rax_slp_table bits, marks;
} rax_marked;

/* `count` of the `size` bits equal `bit`. */
rax_marked rax_marked_place(uint64_t *offset, uint32_t size, bool bit, uint32_t count,
                            uint32_t gap);

/* The position of the such bit that has `rank` of them before it. Reads up to gap / 2 + 2 words. */
uint32_t rax_marked_select(rax_probe *probe, const rax_marked *vector, uint32_t rank);

/* Rejects marks and padding that do not agree with the bits. */
void rax_marked_verify(rax_probe *probe, const rax_marked *vector);

#endif
