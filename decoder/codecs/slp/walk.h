/* Reporting an `slp` payload to a visitor. */
#ifndef RAX_DECODER_SLP_WALK_H
#define RAX_DECODER_SLP_WALK_H

#include "codecs/codec.h"
#include "tree.h"

/* `tree` was expanded and verified. `offset` is the chunk's in the file's text. */
rax_status rax_slp_walk(const rax_pass *pass, const rax_slp_tree *tree, const rax_visitor *visitor,
                        uint64_t offset);

#endif
