/* Turning a chunk's tokens into its text, from front to back. */
#ifndef RAX_DECODER_GRAMMAR_SEQUENTIAL_EXPAND_H
#define RAX_DECODER_GRAMMAR_SEQUENTIAL_EXPAND_H

#include "history.h"

/* For a chunk that is not plain, after rax_history_begin_chunk. */
rax_status rax_expand_chunk(rax_history *history, const rax_pass *pass);

/* Only puts the nodes of a chunk of codec `grammar` in the pool. It uses no text and no workers. */
rax_status rax_pool_chunk_nodes(rax_history *history, const rax_pass *pass);

#endif
