/* Walking the pruned tree that the rules which pay give. */
#ifndef RAX_ENCODER_GRAMMAR_RULES_TREE_H
#define RAX_ENCODER_GRAMMAR_RULES_TREE_H

#include "codecs/grammar/model/tuning.h"
#include "nodes.h"

/* Writes the tokens of the chunk `text` as the pieces of `tree`, which also takes over the copies,
 * and the table of `rule_places` for those pieces. A rule that is kept gets its symbol, after those
 * of `nodes`, where it first occurs. There codec `grammar` spells it out, and codec `rules` lists
 * its definition. */
bool rax_build_tree(rax_phrases *phrases, const rax_nodes *nodes, const rax_tuning *tuning,
                    const uint8_t *text, rax_phrases *tree);

#endif
