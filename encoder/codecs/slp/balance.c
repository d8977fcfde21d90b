/* A rule that is too high is replaced by an AVL rule for the same text, after Rytter, "Application
 * of Lempel-Ziv Factorization to the Approximation of Grammar-Based Compression". That is at most
 * 43 high, so the rules built on it have room again. Other rules keep their shape. */
#include "balance.h"

#include <stdlib.h>

/* For each of Re-Pair's rules, symbols with the same text. 0 until they are made. */
typedef struct versions {
    uint32_t bounded, avl;
} versions;

static uint32_t height_of(const rax_rules *rules, uint32_t symbol) {
    return rax_rule_of(rules, symbol).height;
}

/* A rule with `outer` as its child on `side`, and `inner` as the other. */
static uint32_t add_sided(rax_rules *rules, unsigned side, uint32_t inner, uint32_t outer) {
    return side ? rax_rules_add(rules, inner, outer) : rax_rules_add(rules, outer, inner);
}

/* Like add_sided, with a rotation if `outer` is two higher than `inner`. */
static uint32_t add_rotated(rax_rules *rules, unsigned side, uint32_t inner, uint32_t outer) {
    const rax_slp_rule high = rax_rule_of(rules, outer);
    if (high.height <= height_of(rules, inner) + 1) {
        return add_sided(rules, side, inner, outer);
    }
    const uint32_t near = high.child[!side], far = high.child[side];
    if (height_of(rules, near) <= height_of(rules, far)) {
        return add_sided(rules, side, add_sided(rules, side, inner, near), far);
    }
    const rax_slp_rule middle = rax_rule_of(rules, near);
    const uint32_t first = add_sided(rules, side, inner, middle.child[!side]);
    return add_sided(rules, side, first, add_sided(rules, side, middle.child[side], far));
}

/* Joins AVL rules. Each call goes one level down the higher one. */
static uint32_t join(rax_rules *rules, uint32_t left, uint32_t right) {
    const rax_slp_rule a = rax_rule_of(rules, left), b = rax_rule_of(rules, right);
    if (a.height > b.height + 1) {
        return add_rotated(rules, 1, a.child[0], join(rules, a.child[1], right));
    }
    if (b.height > a.height + 1) {
        return add_rotated(rules, 0, b.child[1], join(rules, left, b.child[0]));
    }
    return rax_rules_add(rules, left, right);
}

/* The recursion stops at rules that were replaced, so it is at most as deep as a bounded rule. */
static uint32_t avl_version(rax_rules *rules, versions *made, uint32_t symbol) {
    if (symbol < RAX_SLP_FIRST_NODE || rules->list.failed) {
        return symbol;
    }
    if (made[symbol].avl == 0) {
        const rax_slp_rule rule = rax_rule_of(rules, symbol);
        const uint32_t left = avl_version(rules, made, rule.child[0]);
        const uint32_t right = avl_version(rules, made, rule.child[1]);
        made[symbol].avl = rules->list.failed ? 0 : join(rules, left, right);
    }
    return made[symbol].avl;
}

static uint32_t bounded_version(rax_rules *rules, versions *made, uint32_t symbol) {
    const rax_slp_rule rule = rax_rule_of(rules, symbol);
    if (rule.height <= RAX_SLP_RULE_HEIGHT_MAX) {
        return symbol;
    }
    const uint32_t left = made[rule.child[0]].bounded, right = made[rule.child[1]].bounded;
    if (height_of(rules, left) < RAX_SLP_RULE_HEIGHT_MAX &&
        height_of(rules, right) < RAX_SLP_RULE_HEIGHT_MAX) {
        return rax_rules_add(rules, left, right);
    }
    return avl_version(rules, made, symbol);
}

bool rax_slp_balance(rax_rules *rules, uint32_t *sequence, size_t count, uint32_t *root) {
    const uint32_t symbols = rax_rules_count(rules);
    versions *made = calloc(symbols, sizeof *made);
    if (made == NULL) {
        return false;
    }
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        made[symbol].bounded = bounded_version(rules, made, symbol);
    }
    for (size_t i = 0; i < count; i++) {
        sequence[i] = made[sequence[i]].bounded;
    }
    free(made);

    for (; count > 1; count = (count + 1) / 2) {
        for (size_t i = 0; i < count; i += 2) {
            sequence[i / 2] =
                i + 1 < count ? rax_rules_add(rules, sequence[i], sequence[i + 1]) : sequence[i];
        }
    }
    *root = sequence[0];
    return !rules->list.failed;
}
