#include "prune.h"

#include "record_cost.h"

#define OPEN_COST (7 * RAX_BIT)
#define BACK_CODE_COST (5 * RAX_BIT)
#define PIECES_PER_NODE 8U

/* What the limits leave for more nodes. */
typedef struct room {
    uint32_t nodes, text;
} room;

static rax_rule *rule_in_order(const rax_phrases *phrases, uint32_t new_rules, uint32_t i) {
    const uint32_t from_entries = phrases->rule_count - new_rules;
    return (rax_rule *)phrases->rules.data + (i < from_entries ? new_rules + i : i - from_entries);
}

/* The cost of one leaf that names the rule: by its rank or by its distance, whichever is less. */
static uint32_t leaf_cost(const rax_rule *rule, uint32_t pieces) {
    const uint32_t reach = rule->last - rule->first;
    return rax_min32(rax_rank_cost(rule->uses, pieces),
                     rax_log_cost(reach / PIECES_PER_NODE + 2) + BACK_CODE_COST);
}

static uint32_t spelt_cost(const rax_rule *rule) {
    return (uint32_t)rule->left.cost + rule->right.cost;
}

static void count_uses(rax_phrases *phrases) {
    rax_rule *rules = phrases->rules.data;
    const rax_piece *pieces = phrases->pieces.data;
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        rules[i].uses = rules[i].last = 0;
        rules[i].first = UINT32_MAX;
        rules[i].forced = false;
    }
    for (uint32_t listed = 0; listed < phrases->rule_place_count; listed++) {
        const uint32_t i = ((const uint32_t *)phrases->rule_places.data)[listed];
        rax_rule *rule = rax_rule_of(phrases, pieces[i]);
        if (rule != NULL) {
            rule->uses++;
            rule->first = rax_min32(rule->first, i);
            rule->last = i;
        }
    }
}

/* A rule that is kept is spelt out only where it first occurs. */
static void pass_uses_down(const rax_phrases *phrases, const rax_rule *rule, bool kept) {
    rax_rule *children[] = {rax_rule_of(phrases, rule->left), rax_rule_of(phrases, rule->right)};
    for (size_t side = 0; side < 2 && rule->uses != 0; side++) {
        rax_rule *child = children[side];
        if (child != NULL) {
            child->uses += kept ? 1 : rule->uses;
            child->first = rax_min32(child->first, rule->first);
            child->last = rax_max32(child->last, kept ? rule->first : rule->last);
        }
    }
}

/* A record of the rule table names its children, unless it is flat. */
static void force_children(const rax_phrases *phrases, const rax_rule *rule) {
    rax_rule *children[] = {rax_rule_of(phrases, rule->left), rax_rule_of(phrases, rule->right)};
    for (size_t side = 0; side < 2 && rax_rule_length(rule) > RAX_FLAT_LENGTH_MAX; side++) {
        if (children[side] != NULL) {
            children[side]->forced = true;
        }
    }
}

static void set_cost(const rax_phrases *phrases, rax_piece *piece) {
    const rax_rule *rule = rax_rule_of(phrases, *piece);
    if (rule != NULL) {
        piece->cost = rule->cost;
    }
}

void rax_price_rules(rax_phrases *phrases, uint32_t new_rules) {
    count_uses(phrases);
    for (uint32_t i = phrases->rule_count; i-- > 0;) {
        pass_uses_down(phrases, rule_in_order(phrases, new_rules, i), true);
    }
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        rax_rule *rule = rule_in_order(phrases, new_rules, i);
        set_cost(phrases, &rule->left);
        set_cost(phrases, &rule->right);
        uint32_t cost = spelt_cost(rule);
        if (rule->uses > 1) {
            const uint32_t leaves = (rule->uses - 1) * leaf_cost(rule, phrases->piece_count);
            cost = rax_min32(cost, (cost + OPEN_COST + leaves) / rule->uses);
        }
        rule->cost = (uint16_t)cost;
    }
    const uint32_t *rule_places = phrases->rule_places.data;
    for (uint32_t i = 0; i < phrases->rule_place_count; i++) {
        set_cost(phrases, (rax_piece *)phrases->pieces.data + rule_places[i]);
    }
}

/* A rule in the dictionary has later chunks to pay for its OPEN. */
static bool pays(const rax_phrases *phrases, const rax_rule *rule, const rax_nodes *nodes,
                 const rax_tuning *tuning) {
    if (rule->uses < 2) {
        return false;
    }
    if (tuning->rule_table) {
        return rax_record_pays(phrases, rule, nodes->symbols, tuning->node_gain);
    }
    const int64_t saved = (int64_t)spelt_cost(rule) - leaf_cost(rule, phrases->piece_count);
    return saved * (rule->uses - 1) >= (rule->indexed ? 0 : OPEN_COST);
}

/* Decides on each rule before those it is made of. A rule is chosen only while there is room for
 * it, and if `wary`, for all the nodes that it could force. */
static rax_tree_size choose_nodes(rax_phrases *phrases, const rax_nodes *nodes,
                                  const rax_tuning *tuning, room left, bool wary) {
    rax_tree_size size = {.tokens = phrases->piece_count};
    count_uses(phrases);
    for (uint32_t i = phrases->rule_count; i-- > 0;) {
        rax_rule *rule = rule_in_order(phrases, nodes->new_rules, i);
        const uint32_t length = rax_rule_length(rule);
        const room need = wary ? (room){length - 1, length * (length + 1) / 2} : (room){1, length};
        const bool chosen = !rule->forced && left.nodes >= need.nodes && left.text >= need.text &&
                            pays(phrases, rule, nodes, tuning);
        left.nodes -= chosen ? need.nodes : 0;
        left.text -= chosen ? need.text : 0;
        rule->kept = chosen || rule->forced;
        rule->symbol = 0;
        size.nodes += rule->kept;
        size.text += rule->kept ? length : 0;
        size.tokens += rule->kept ? 2 : rule->uses;
        if (rule->kept && tuning->rule_table) {
            force_children(phrases, rule);
        } else {
            pass_uses_down(phrases, rule, rule->kept);
        }
    }
    return size;
}

rax_tree_size rax_prune(rax_phrases *phrases, const rax_nodes *nodes, const rax_tuning *tuning) {
    const room left = {phrases->limits.symbols - nodes->symbols,
                       RAX_GRAMMAR_NODE_TEXT_MAX - nodes->text};
    const rax_tree_size size = choose_nodes(phrases, nodes, tuning, left, false);
    return size.nodes <= left.nodes && size.text <= left.text
               ? size
               : choose_nodes(phrases, nodes, tuning, left, true);
}
