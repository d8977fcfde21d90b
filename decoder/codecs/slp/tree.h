/* A front-to-back pass over F and L, and the checks of an index against what it found. */
#ifndef RAX_DECODER_SLP_TREE_H
#define RAX_DECODER_SLP_TREE_H

#include "layout.h"

typedef struct rax_slp_node {
    uint32_t start;
    uint32_t length; /* 0 until the node has ended. */
    uint32_t height;
} rax_slp_node;

typedef struct rax_slp_tree {
    rax_slp_layout layout;
    rax_slp_node *nodes;     /* By symbol: the bytes come first. */
    uint32_t *starts;        /* Of the leaves, then the text size. */
    uint32_t (*children)[2]; /* By symbol. NULL unless the index is `path`. */
} rax_slp_tree;

/* Writes the text, and fills the tree's arrays. */
void rax_slp_expand(rax_probe *probe, const rax_slp_tree *tree, uint8_t *text);

/* Rejects a directory, index or padding that does not agree with the expanded tree. */
void rax_slp_verify(rax_probe *probe, const rax_slp_tree *tree);

#endif
