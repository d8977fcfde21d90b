/* Giving every hot symbol the same number of bits, so that a decoder can take many tokens at once.
 * It costs about a fifth in size. */
#ifndef RAX_ENCODER_GRAMMAR_EMIT_FIXED_WIDTH_H
#define RAX_ENCODER_GRAMMAR_EMIT_FIXED_WIDTH_H

#include "codes.h"

/* Of every group but that of the bytes, in a segment with even codes. */
#define RAX_FIXED_GROUP_LOG 9U

/* Sets the token code's lengths: one for all groups but the first, and the room that is left shared
 * among the other codes by their counts. False, with nothing set, if that gives no complete code.
 */
bool rax_fixed_width_lengths(const uint32_t *counts, uint32_t groups, uint8_t *result);

#endif
