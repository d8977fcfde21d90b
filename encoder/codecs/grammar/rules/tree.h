/* Keeping the rules that pay, and walking the pruned tree that they give.
 *
 * A rule comes after those it is made of, if the list is read from `new_rules` to its end, and
 * then from its start. */
#ifndef RAX_ENCODER_GRAMMAR_RULES_TREE_H
#define RAX_ENCODER_GRAMMAR_RULES_TREE_H

#include "nodes.h"

/* Gives each piece that is a rule a cost that includes its share of spelling the rule out. */
void rax_price_rules(rax_phrases *phrases, uint32_t new_rules);

/* Writes F and L, interleaved in text order, as the pieces of `tree`, which also takes over the
 * copies. A rule that is kept gets its symbol, after those of `nodes`, where it first occurs.
 * With `fixed_width`, rules are judged by their uses alone, and need no prices. */
bool rax_build_tree(rax_phrases *phrases, const rax_nodes *nodes, bool fixed_width,
                    rax_phrases *tree);

#endif
