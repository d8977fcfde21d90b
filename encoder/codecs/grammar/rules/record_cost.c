/* A record costs about 44 bits, and unless it is flat both its children must be symbols. So keeping
 * a rule may force records on children that would not have paid for them. Dropping it hands its
 * uses to the children, which may then pay after all. A rule is kept if that costs less:
 *
 *     kept      its record + what forcing its children loses + NEW + a leaf for each later use
 *     dropped   its uses, each at what one more use of its two children costs
 *
 * Both figures for a child come from the same comparison, made with its own uses and again with its
 * parent's added. That goes down until it meets a symbol, or a rule that is sure to be a node. A
 * rule has fewer than 63 parts, which bounds the work. */
#include "record_cost.h"

#define NEW_COST (5 * RAX_BIT)
#define BACK_CODE_COST (4 * RAX_BIT)
#define PIECES_PER_NODE 16U
#define LATER_GAIN (6 * RAX_BIT) /* What later chunks save by a node of the dictionary. */
#define SURE_USES 16U

typedef struct record_pricer {
    const rax_phrases *phrases;
    uint32_t record_cost;
} record_pricer;

/* Some uses of a rule, and the places of the first and the last. */
typedef struct use_span {
    uint32_t count, first, last;
} use_span;

/* What a piece costs the rule above it. */
typedef struct child_cost {
    int64_t use;    /* For each use of that rule, if it is dropped. */
    int64_t forced; /* Once, if it is kept. */
} child_cost;

/* By its rank or by its distance, whichever is less. */
static int64_t leaf_cost(const record_pricer *p, use_span uses) {
    return rax_min32(rax_rank_cost(uses.count, p->phrases->piece_count),
                     rax_log_cost((uses.last - uses.first) / PIECES_PER_NODE + 2) + BACK_CODE_COST);
}

/* The first of the uses is a NEW token. */
static int64_t tokens_cost(uint32_t uses, int64_t leaf) {
    return uses == 0 ? 0 : (int64_t)NEW_COST + (uses - 1) * leaf;
}

static child_cost price_child(const record_pricer *p, rax_piece piece, use_span parent);

/* What a rule costs for each use if it is dropped, and what its records cost if it is kept. */
static child_cost price_rule(const record_pricer *p, const rax_rule *rule, use_span uses) {
    const child_cost left = price_child(p, rule->left, uses);
    const child_cost right = price_child(p, rule->right, uses);
    const bool flat = rax_rule_length(rule) <= RAX_FLAT_LENGTH_MAX;
    const uint32_t record = p->record_cost - (rule->indexed ? LATER_GAIN : 0);
    return (child_cost){left.use + right.use, record + (flat ? 0 : left.forced + right.forced)};
}

static int64_t cheaper(child_cost cost, uint32_t uses, int64_t leaf) {
    const int64_t kept = cost.forced + tokens_cost(uses, leaf);
    return kept < uses * cost.use ? kept : uses * cost.use;
}

static child_cost price_child(const record_pricer *p, rax_piece piece, use_span parent) {
    const rax_rule *rule = rax_rule_of(p->phrases, piece);
    if (rule == NULL) {
        return (child_cost){piece.cost, 0};
    }
    const use_span all = {rule->uses + parent.count, rax_min32(rule->first, parent.first),
                          rax_max32(rule->last, parent.last)};
    const int64_t leaf = leaf_cost(p, all);
    if (rule->forced || rule->uses >= SURE_USES) {
        return (child_cost){leaf, 0};
    }
    const child_cost cost = price_rule(p, rule, all);
    const int64_t alone = cheaper(cost, rule->uses, leaf);
    return (child_cost){(cheaper(cost, all.count, leaf) - alone) / parent.count,
                        cost.forced + tokens_cost(rule->uses, leaf) - alone};
}

bool rax_record_pays(const rax_phrases *phrases, const rax_rule *rule, uint32_t symbols,
                     uint32_t min_gain) {
    RAX_ASSERT(rule->uses > 0);
    const uint32_t bits = RAX_RULE_LENGTH_BITS + 2 * rax_symbol_bits(symbols);
    const record_pricer p = {phrases, (bits + min_gain) * RAX_BIT};
    const use_span uses = {rule->uses, rule->first, rule->last};
    const child_cost cost = price_rule(&p, rule, uses);
    return cost.forced + tokens_cost(uses.count, leaf_cost(&p, uses)) <= uses.count * cost.use;
}
