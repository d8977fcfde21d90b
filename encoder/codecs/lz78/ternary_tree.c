/* A trie in which each entry's children form a binary search tree, as Hiroi proposes for LZ78. */
#include "dictionary.h"

#include <stdlib.h>

#define FIRST_ROOM 1024U

/* Links are entry numbers. No link leads to an initial entry, so 0 means none. */
typedef struct ternary_node {
    uint32_t child;
    uint32_t sibling[2]; /* With a lower byte, and with a higher one. */
    uint8_t byte;
} ternary_node;

typedef struct ternary_tree {
    ternary_node *nodes;
    uint32_t count, capacity;
} ternary_tree;

static void destroy(void *dictionary) {
    ternary_tree *t = dictionary;
    free(t->nodes);
    free(t);
}

static void *create(uint32_t initial, uint32_t text_size) {
    (void)text_size;
    ternary_tree *t = malloc(sizeof *t);
    if (t == NULL) {
        return NULL;
    }
    *t = (ternary_tree){calloc(initial + FIRST_ROOM, sizeof(ternary_node)), initial,
                        initial + FIRST_ROOM};
    if (t->nodes == NULL) {
        destroy(t);
        return NULL;
    }
    return t;
}

static bool grow(ternary_tree *t) {
    ternary_node *nodes = reallocarray(t->nodes, t->capacity, 2 * sizeof *nodes);
    if (nodes != NULL) {
        t->nodes = nodes;
        t->capacity *= 2;
    }
    return nodes != NULL;
}

static bool extend(void *dictionary, rax_match *match, const uint8_t *end) {
    ternary_tree *t = dictionary;
    ternary_node *const nodes = t->nodes;
    uint32_t entry = match->entry;
    for (const uint8_t *at = match->at; at < end; at++) {
        uint32_t *link = &nodes[entry].child;
        while (*link != 0 && nodes[*link].byte != *at) {
            link = &nodes[*link].sibling[*at > nodes[*link].byte];
        }
        if (*link == 0) {
            *link = t->count;
            nodes[t->count++] = (ternary_node){.byte = *at};
            *match = (rax_match){entry, at};
            return t->count < t->capacity || grow(t);
        }
        entry = *link;
    }
    *match = (rax_match){entry, end};
    return true;
}

const rax_dictionary_kind rax_ternary_tree = {create, extend, destroy};
