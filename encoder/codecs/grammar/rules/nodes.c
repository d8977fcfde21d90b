#include "nodes.h"

#include "common/cpu.h"

#define UNNAMED UINT32_MAX

typedef struct entry_node {
    uint32_t name; /* A symbol, a rule of this chunk, or UNNAMED. */
    uint32_t uses;
} entry_node;

/* An entry's two halves, as leaves. */
typedef struct parts {
    uint32_t left, right;
} parts;

bool rax_nodes_reset(rax_nodes *nodes) {
    entry_node *entries = rax_table_grow(&nodes->entries, RAX_FIRST_NODE * sizeof *entries, 0);
    for (uint32_t byte = 0; entries != NULL && byte < RAX_FIRST_NODE; byte++) {
        entries[byte] = (entry_node){byte, 0};
    }
    nodes->entry_count = nodes->symbols = RAX_FIRST_NODE;
    nodes->text = nodes->pieces = 0;
    return entries != NULL && rax_table_zeroed(&nodes->parts, RAX_FIRST_NODE * sizeof(parts));
}

static bool add_entries(rax_nodes *nodes, const rax_phrases *phrases) {
    const rax_rule *rules = phrases->rules.data;
    const size_t known = nodes->entry_count;
    const size_t capacity = known + phrases->rule_count;
    entry_node *entries =
        rax_table_grow(&nodes->entries, capacity * sizeof *entries, known * sizeof *entries);
    parts *halves =
        rax_table_grow(&nodes->parts, capacity * sizeof *halves, known * sizeof *halves);
    if (entries == NULL || halves == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        if (rules[i].entry != 0) {
            entries[rules[i].entry] = (entry_node){RAX_FIRST_RULE + i, 0};
            halves[rules[i].entry] =
                (parts){rax_leaf_of(phrases, rules[i].left), rax_leaf_of(phrases, rules[i].right)};
            nodes->entry_count++;
        }
    }
    return true;
}

/* What resolving needs of rax_nodes. It is passed by value, and so stays in registers. */
typedef struct resolver {
    entry_node *entries;
    const parts *halves;
    uint32_t all_cost;  /* Of a leaf that is used once among all the pieces. */
    uint32_t back_cost; /* Of a leaf that is named by its distance, as a rare node is. */
} resolver;

static bool rule_from_entry(resolver r, rax_phrases *phrases, uint32_t number, bool indexed);

/* Replaces a symbol that is an entry by its node or rule, with no branch on whether it is one. A
 * rule is taken for entry 0, whose name is 0: it keeps its value, and rax_price_rules sets its
 * cost. The piece is `parsed` unless it is only a half of an entry. */
RAX_INLINE bool resolve(resolver r, rax_phrases *phrases, rax_piece *piece, bool parsed) {
    const uint32_t value = piece->value;
    const uint32_t if_entry = -(uint32_t)(value < RAX_FIRST_RULE);
    const entry_node *e = &r.entries[value & if_entry];
    if (RAX_UNLIKELY(e->name == UNNAMED) && !rule_from_entry(r, phrases, value, parsed)) {
        return false;
    }
    piece->value = e->name | (value & ~if_entry);
    piece->cost = (uint16_t)rax_min32(r.all_cost - rax_log_cost(e->uses | 1), r.back_cost);
    return true;
}

static bool resolve_halves(resolver r, rax_phrases *phrases, rax_rule *rule, bool parsed) {
    return resolve(r, phrases, &rule->left, parsed) && resolve(r, phrases, &rule->right, parsed);
}

static bool has_all_rules(const rax_phrases *phrases) {
    return phrases->rule_count >= phrases->limits.rules;
}

/* Makes a rule of an entry, after its halves: they are shorter, which bounds the depth. If the
 * chunk may have no more rules, the entry stays UNNAMED. */
static bool rule_from_entry(resolver r, rax_phrases *phrases, uint32_t number, bool indexed) {
    if (has_all_rules(phrases)) {
        return true;
    }
    const parts halves = r.halves[number];
    rax_rule rule = {.left = {.value = halves.left >> 8, .length = (uint8_t)halves.left},
                     .right = {.value = halves.right >> 8, .length = (uint8_t)halves.right},
                     .entry = number,
                     .indexed = indexed};
    RAX_ASSERT(rule.left.value < number && rule.right.value < number);
    if (!resolve_halves(r, phrases, &rule, false)) {
        return false;
    }
    if (has_all_rules(phrases)) {
        return true;
    }
    r.entries[number].name = RAX_FIRST_RULE + phrases->rule_count;
    return rax_add_rule(phrases, rule);
}

RAX_INLINE void prefetch_entry(const entry_node *entries, const rax_piece *pieces, uint32_t i,
                               uint32_t count) {
    const uint32_t value = pieces[rax_min32(i + 2 * RAX_LOOK_AHEAD, count - 1)].value;
    rax_prefetch(entries, value % RAX_FIRST_RULE * sizeof *entries);
}

static void count_uses(rax_nodes *nodes, const rax_phrases *phrases) {
    entry_node *entries = nodes->entries.data;
    const rax_piece *pieces = phrases->pieces.data;
    for (uint32_t i = 0, count = phrases->piece_count; i < count; i++) {
        prefetch_entry(entries, pieces, i, count);
        const bool is_entry =
            (pieces[i].value < RAX_FIRST_RULE) & (pieces[i].kind == RAX_PIECE_SYMBOL);
        entries[pieces[i].value & -(uint32_t)is_entry].uses += is_entry;
    }
    /* A rule's uses were counted through the rules above it. */
    const rax_rule *rules = phrases->rules.data;
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        const rax_piece halves[] = {rules[i].left, rules[i].right};
        for (size_t side = 0; side < 2; side++) {
            if (halves[side].value < RAX_FIRST_RULE) {
                entries[halves[side].value].uses += rules[i].uses;
                nodes->pieces += rules[i].uses;
            }
        }
    }
    nodes->pieces += phrases->piece_count;
}

/* Also lists the pieces that are then rules. */
static bool resolve_pieces(resolver r, rax_phrases *phrases) {
    const uint32_t count = phrases->piece_count;
    uint32_t *rule_places =
        rax_table_grow(&phrases->rule_places, ((size_t)count + 1) * sizeof *rule_places, 0);
    if (rule_places == NULL) {
        return false;
    }
    rax_piece *pieces = phrases->pieces.data;
    uint32_t listed = 0;
    for (uint32_t i = 0; i < count; i++) {
        prefetch_entry(r.entries, pieces, i, count);
        if (RAX_UNLIKELY(pieces[i].kind != RAX_PIECE_SYMBOL)) {
            continue;
        }
        if (!resolve(r, phrases, &pieces[i], true)) {
            return false;
        }
        const bool is_rule = pieces[i].value >= RAX_FIRST_RULE;
        rule_places[listed] = i;
        listed += is_rule;
    }
    phrases->rule_place_count = listed;
    return true;
}

static bool is_rule_or_unnamed(rax_piece piece) {
    return piece.kind == RAX_PIECE_SYMBOL && piece.value >= RAX_FIRST_RULE;
}

/* Drops all the rules, and puts bytes in place of each piece that is no node. It works from the
 * end, so that the pieces can stay in their table. */
static bool spell_out_rules(rax_nodes *nodes, resolver r, const rax_window *window,
                            rax_phrases *phrases) {
    rax_nodes_record(nodes, phrases, false);
    nodes->new_rules = phrases->rule_count = phrases->rule_place_count = 0;
    rax_piece *pieces = phrases->pieces.data;
    const uint32_t old_count = phrases->piece_count;
    uint32_t count = 0;
    for (uint32_t i = 0; i < old_count; i++) {
        count += is_rule_or_unnamed(pieces[i]) ? pieces[i].length : 1;
    }
    pieces = rax_table_grow(&phrases->pieces, count * sizeof *pieces, old_count * sizeof *pieces);
    if (pieces == NULL) {
        return false;
    }
    phrases->piece_count = count;
    for (uint32_t i = old_count, end = window->end; i-- > 0;) {
        const rax_piece piece = pieces[i];
        if (!is_rule_or_unnamed(piece)) {
            pieces[--count] = piece;
            end -= rax_piece_length(phrases, piece);
            continue;
        }
        for (uint32_t left = piece.length; left > 0; left--) {
            pieces[--count] = (rax_piece){.value = window->text[--end], .length = 1};
            (void)resolve(r, phrases, &pieces[count], true);
        }
    }
    return true;
}

bool rax_nodes_resolve(rax_nodes *nodes, const rax_window *window, rax_phrases *phrases) {
    nodes->new_rules = phrases->rule_count;
    if (!add_entries(nodes, phrases)) {
        return false;
    }
    count_uses(nodes, phrases);
    const resolver r = {nodes->entries.data, nodes->parts.data, rax_log_cost(nodes->pieces | 1),
                        rax_log_cost(nodes->symbols) + 3 * RAX_BIT};
    if (!resolve_pieces(r, phrases)) {
        return false;
    }
    for (uint32_t i = 0; i < nodes->new_rules; i++) {
        /* Adding a rule may move the list. */
        rax_rule rule = ((const rax_rule *)phrases->rules.data)[i];
        if (!resolve_halves(r, phrases, &rule, true)) {
            return false;
        }
        ((rax_rule *)phrases->rules.data)[i] = rule;
    }
    return !has_all_rules(phrases) || spell_out_rules(nodes, r, window, phrases);
}

void rax_nodes_record(rax_nodes *nodes, const rax_phrases *phrases, bool written) {
    entry_node *entries = nodes->entries.data;
    const rax_rule *rules = phrases->rules.data;
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        const bool is_node = written && rules[i].kept;
        nodes->symbols += is_node;
        nodes->text += is_node ? rax_rule_length(&rules[i]) : 0;
        if (rules[i].entry != 0) {
            entries[rules[i].entry].name = is_node ? rules[i].symbol : UNNAMED;
        }
    }
}
