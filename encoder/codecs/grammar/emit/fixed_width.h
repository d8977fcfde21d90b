/* Giving every hot symbol the same number of bits, so that a decoder can take many tokens at once.
 *
 * It needs nothing special of the format. Every symbol that is used goes in a group, every group
 * but that of the bytes has 512 members, and all those groups get codes of one length. It costs
 * about a fifth in size. */
#ifndef RAX_ENCODER_GRAMMAR_EMIT_FIXED_WIDTH_H
#define RAX_ENCODER_GRAMMAR_EMIT_FIXED_WIDTH_H

#include "candidates.h"
#include "hot.h"

#define RAX_FIXED_GROUP_LOG 9U
#define RAX_FIXED_GROUP (1U << RAX_FIXED_GROUP_LOG)

/* Ends the epoch. Lists the members of the new groups and sets the groups' sizes, and returns how
 * many groups there are. `list` has room for the symbols in use, and for one group more. */
uint32_t rax_plan_fixed_groups(rax_hot_set *hot, rax_hot_candidate *list);

/* Sets the token code's lengths: one for all groups but the first, and the room that is left shared
 * among the other codes by their counts. False, with nothing set, if that gives no complete code.
 */
bool rax_fixed_width_lengths(const uint32_t *counts, uint32_t groups, uint8_t *result);

#endif
