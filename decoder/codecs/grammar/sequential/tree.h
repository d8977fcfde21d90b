/* A decoded chunk's pruned tree: checking its shape, and reporting it. */
#ifndef RAX_DECODER_GRAMMAR_SEQUENTIAL_TREE_H
#define RAX_DECODER_GRAMMAR_SEQUENTIAL_TREE_H

#include "history.h"

/* The strict rules: that nodes nest or are in postorder, and that no copy is too deep. */
rax_status rax_grammar_check_tree(rax_history *history, const rax_pass *pass);

rax_status rax_grammar_walk(const rax_pass *pass, const rax_visitor *visitor, uint64_t offset);

#endif
