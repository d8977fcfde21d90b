/* Re-Pair, after Larsson and Moffat, "Off-line Dictionary-Based Compression". */
#ifndef RAX_ENCODER_SLP_REPAIR_H
#define RAX_ENCODER_SLP_REPAIR_H

#include "rules.h"

/* Replaces a most frequent pair by a new rule until no pair occurs twice, in linear time.
 * Occurrences that overlap count once. Appends to `rules`, which holds only the bytes at first,
 * and puts the final sequence in `sequence` as uint32_t. False if memory ran out. */
bool rax_repair(const uint8_t *text, uint32_t size, rax_rules *rules, rax_buffer *sequence);

#endif
