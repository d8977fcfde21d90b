/* A straight-line program: a list of binary rules, each of which uses only earlier ones. */
#ifndef RAX_ENCODER_SLP_RULES_H
#define RAX_ENCODER_SLP_RULES_H

#include "base/buffer.h"

#include <rax_slp.h>

typedef struct rax_slp_rule {
    uint32_t child[2];
    uint32_t length; /* Of its text. */
    uint32_t height;
} rax_slp_rule;

/* Indexed by symbol. The first RAX_SLP_FIRST_NODE entries are the bytes, of height 0. */
typedef struct rax_rules {
    rax_buffer list;
} rax_rules;

static inline uint32_t rax_rules_count(const rax_rules *rules) {
    return (uint32_t)(rules->list.size / sizeof(rax_slp_rule));
}

static inline rax_slp_rule rax_rule_of(const rax_rules *rules, uint32_t symbol) {
    return ((const rax_slp_rule *)rules->list.data)[symbol];
}

/* False if memory ran out. Release `list` either way. */
static inline bool rax_rules_init(rax_rules *rules) {
    *rules = (rax_rules){0};
    for (uint32_t byte = 0; byte < RAX_SLP_FIRST_NODE; byte++) {
        rax_put_bytes(&rules->list, &(rax_slp_rule){.length = 1}, sizeof(rax_slp_rule));
    }
    return !rules->list.failed;
}

/* The symbol of a new rule. If memory runs out, it is a byte, and list.failed is set. */
static inline uint32_t rax_rules_add(rax_rules *rules, uint32_t left, uint32_t right) {
    const rax_slp_rule a = rax_rule_of(rules, left), b = rax_rule_of(rules, right);
    const uint32_t height = 1 + (a.height > b.height ? a.height : b.height);
    const rax_slp_rule rule = {{left, right}, a.length + b.length, height};
    rax_put_bytes(&rules->list, &rule, sizeof rule);
    return rules->list.failed ? 0 : rax_rules_count(rules) - 1;
}

#endif
