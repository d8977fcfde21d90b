/* Turning Re-Pair's result into one binary tree of bounded height. */
#ifndef RAX_ENCODER_SLP_BALANCE_H
#define RAX_ENCODER_SLP_BALANCE_H

#include "rules.h"

/* Leaves room above the rules for a balanced tree over any sequence. */
#define RAX_SLP_RULE_HEIGHT_MAX (RAX_SLP_HEIGHT_MAX - 32U)

/* Adds rules so that *root derives `sequence`, which is not empty and is overwritten, with a height
 * of at most RAX_SLP_HEIGHT_MAX. Rules may be left unused. False if memory ran out. */
bool rax_slp_balance(rax_rules *rules, uint32_t *sequence, size_t count, uint32_t *root);

#endif
