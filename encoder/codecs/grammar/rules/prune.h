/* Deciding which rules pay for a node.
 *
 * A rule comes after those it is made of, if the list is read from `new_rules` to its end, and
 * then from its start. */
#ifndef RAX_ENCODER_GRAMMAR_RULES_PRUNE_H
#define RAX_ENCODER_GRAMMAR_RULES_PRUNE_H

#include "codecs/grammar/model/tuning.h"
#include "nodes.h"

typedef struct rax_tree_size {
    size_t tokens; /* At most. */
    uint32_t nodes;
    uint64_t text; /* The sum of the nodes' lengths. */
} rax_tree_size;

/* Gives each piece that is a rule a cost that includes its share of defining the rule. */
void rax_price_rules(rax_phrases *phrases, uint32_t new_rules);

/* Sets each rule's `kept`, within what the limits leave after `nodes`. Only codec
 * `grammar` needs the prices for this. */
rax_tree_size rax_prune(rax_phrases *phrases, const rax_nodes *nodes, const rax_tuning *tuning);

#endif
