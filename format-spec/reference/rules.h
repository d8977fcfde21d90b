/* What section 12 adds to section 4. */
#ifndef RAX_REFERENCE_RULES_H
#define RAX_REFERENCE_RULES_H

#include "conventions.h"

typedef struct node_record {
    unsigned length;
    uint8_t bytes[4];     /* Of a flat node. */
    uint32_t children[2]; /* Of any other. */
} node_record;

/* The bytes of a chunk's rules part, if it has the segment's nodes from `first` up to `end`. */
uint64_t rules_size(uint64_t first, uint64_t end);
/* Returns the records of all the segment's nodes, and adds the new lengths to *node_text. */
const node_record *read_rules(input in, uint64_t first, uint64_t end, uint64_t *node_text);

/* Writes a symbol's text, which has at most 63 bytes, and returns its length. */
unsigned expand_symbol(const node_record *records, uint64_t symbol, uint8_t *text);
/* The strict rule for a NEW of the nodes from `first` up to `end`. */
void check_new_nodes(const input *in, const node_record *records, uint64_t first, uint64_t end);

#endif
