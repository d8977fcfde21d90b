/* The compressed bit vector of Raman, Raman and Rao, "Succinct Indexable Dictionaries".
 * On a damaged payload each call is safe and as quick, but its result may be any number. */
#ifndef RAX_DECODER_SLP_RRR_H
#define RAX_DECODER_SLP_RRR_H

#include "probe.h"

typedef struct rax_rrr {
    uint32_t size, ones, offset_bits;
    rax_slp_table groups, hints, offsets;
} rax_rrr;

rax_rrr rax_rrr_place(uint64_t *offset, uint32_t size, uint32_t ones, uint32_t offset_bits);

/* The number of ones up to and including `position`. Sets *latest to the position of the last. */
uint32_t rax_rrr_rank(rax_probe *probe, const rax_rrr *rrr, uint32_t position, uint32_t *latest);

/* The position of the one that has `rank` ones before it. */
uint32_t rax_rrr_select(rax_probe *probe, const rax_rrr *rrr, uint32_t rank);

/* Rejects all but the one encoding of the vector whose ones are at the rising `positions`. */
void rax_rrr_verify(rax_probe *probe, const rax_rrr *rrr, const uint32_t *positions);

#endif
