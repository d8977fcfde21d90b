/* Balanced parentheses, 1 for `(`, with rank, select and findclose.
 *
 * The excess, `(` less `)`, fits a byte because the height is bounded. So one byte a word gives
 * rank, and the parenthesis of rank r lies within a few words of position 2r, which gives select.
 * On a damaged payload each call is safe and as quick, but its result may be any number. */
#ifndef RAX_DECODER_SLP_PARENTHESES_H
#define RAX_DECODER_SLP_PARENTHESES_H

#include "probe.h"

typedef struct rax_parentheses {
    uint32_t size, words;
    rax_slp_table bits, excesses, minima;
} rax_parentheses;

rax_parentheses rax_parentheses_place(uint64_t *offset, uint32_t size);

/* The number of `(` before `position`. */
uint32_t rax_parentheses_rank(rax_probe *probe, const rax_parentheses *f, uint32_t position);

/* The position of the `(`, or else the `)`, that has `rank` of its kind before it. */
uint32_t rax_parentheses_select(rax_probe *probe, const rax_parentheses *f, bool open,
                                uint32_t rank);

/* The position of the `)` that matches the `(` at `position`. */
uint32_t rax_parentheses_findclose(rax_probe *probe, const rax_parentheses *f, uint32_t position);

/* Rejects excesses, minima and padding that do not agree with the bits. */
void rax_parentheses_verify(rax_probe *probe, const rax_parentheses *f);

#endif
