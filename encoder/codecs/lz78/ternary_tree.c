/* A trie in which each entry's children form a binary search tree, as Hiroi proposes for LZ78. */
#include "dictionary.h"

#include <stdlib.h>

#define FIRST_ROOM 1024U

/* Links are entry numbers. No link leads to an initial entry, so 0 means none. */
typedef struct node {
    uint32_t child;
    uint32_t sibling[2]; /* With a lower byte, and with a higher one. */
    uint8_t byte;
} node;

typedef struct tree {
    node *nodes;
    uint32_t count, capacity;
} tree;

static void destroy(void *dictionary) {
    tree *t = dictionary;
    free(t->nodes);
    free(t);
}

static void *create(uint32_t initial, uint32_t text_size) {
    (void)text_size;
    tree *t = malloc(sizeof *t);
    if (t == NULL) {
        return NULL;
    }
    *t = (tree){calloc(initial + FIRST_ROOM, sizeof(node)), initial, initial + FIRST_ROOM};
    if (t->nodes == NULL) {
        destroy(t);
        return NULL;
    }
    return t;
}

static bool grow(tree *t) {
    node *nodes = reallocarray(t->nodes, t->capacity, 2 * sizeof *nodes);
    if (nodes != NULL) {
        t->nodes = nodes;
        t->capacity *= 2;
    }
    return nodes != NULL;
}

static bool extend(void *dictionary, rax_match *match, const uint8_t *end) {
    tree *t = dictionary;
    node *const nodes = t->nodes;
    uint32_t entry = match->entry;
    for (const uint8_t *at = match->at; at < end; at++) {
        uint32_t *link = &nodes[entry].child;
        while (*link != 0 && nodes[*link].byte != *at) {
            link = &nodes[*link].sibling[*at > nodes[*link].byte];
        }
        if (*link == 0) {
            *link = t->count;
            nodes[t->count++] = (node){.byte = *at};
            *match = (rax_match){entry, at};
            return t->count < t->capacity || grow(t);
        }
        entry = *link;
    }
    *match = (rax_match){entry, end};
    return true;
}

const rax_dictionary_kind rax_ternary_tree = {create, extend, destroy};
