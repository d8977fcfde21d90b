/* Which of the dictionary's entries the file has made nodes of.
 *
 * An entry that is not a node is a rule again in each chunk that uses it, until one keeps it. So
 * the dictionary can grow ahead of the file, and a chunk can be written plain after all. */
#ifndef RAX_ENCODER_GRAMMAR_RULES_NODES_H
#define RAX_ENCODER_GRAMMAR_RULES_NODES_H

#include "codecs/grammar/model/phrases.h"

typedef struct rax_nodes {
    rax_table entries, parts;
    uint32_t entry_count;
    uint32_t symbols;   /* The bytes and the nodes. */
    uint32_t text;      /* The sum of the nodes' lengths. */
    uint32_t pieces;    /* That the entries' uses were counted in. */
    uint32_t new_rules; /* The latest chunk's own. Those made from entries come after them. */
} rax_nodes;

bool rax_nodes_reset(rax_nodes *nodes);

/* Replaces each entry, among the pieces and in the rules, by its node or else by a rule. It
 * also gives each byte and node its cost. If that takes too many rules, it leaves only bytes, nodes
 * and copies. */
bool rax_nodes_resolve(rax_nodes *nodes, const rax_window *window, rax_phrases *phrases);

/* Records the rules that have become nodes, if the chunk was `written` with them. */
void rax_nodes_record(rax_nodes *nodes, const rax_phrases *phrases, bool written);

#endif
