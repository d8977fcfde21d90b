/* The most valuable rules: the nodes whose later uses stand for the most text. */
#ifndef RAX_INSPECT_RULES_H
#define RAX_INSPECT_RULES_H

#include <rax/walk.h>
#include <stdbool.h>

#define RULES_KEPT 30
#define RULE_TEXT_KEPT 100

typedef struct rule {
    uint64_t segment, node, length, uses;
    uint8_t text[RULE_TEXT_KEPT];
} rule;

/* Starts as {0}. */
typedef struct rules {
    rule best[RULES_KEPT]; /* Most valuable first. Unused ones are zero. */
    uint64_t segment;
    uint32_t *uses; /* By node, in the current segment. */
    size_t capacity;
} rules;

/* Counts a phrase that is a node, given its text. False if memory ran out. */
bool rules_count(rules *self, uint64_t segment, const rax_phrase *phrase, const uint8_t *text);
void rules_release(rules *self);

static inline uint64_t rule_value(const rule *self) {
    return self->length * self->uses;
}

#endif
