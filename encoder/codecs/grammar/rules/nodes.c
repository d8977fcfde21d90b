#include "nodes.h"

#include "common/cpu.h"

#define UNNAMED UINT32_MAX

typedef struct entry_node {
    uint32_t name; /* A symbol, a rule of this chunk, or UNNAMED. */
    uint32_t uses;
} entry_node;

/* An entry's two halves: each an entry above a byte for its length. */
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

static uint32_t part_of(const rax_phrases *phrases, rax_piece piece) {
    const rax_rule *rule = rax_rule_of(phrases, piece);
    return (rule != NULL ? rule->entry : piece.value) << 8 | piece.length;
}

static bool add_entries(rax_nodes *nodes, const rax_phrases *phrases) {
    const rax_rule *rules = phrases->rules.data;
    const size_t known = nodes->entry_count;
    const size_t most = known + phrases->rule_count;
    entry_node *entries =
        rax_table_grow(&nodes->entries, most * sizeof *entries, known * sizeof *entries);
    parts *halves = rax_table_grow(&nodes->parts, most * sizeof *halves, known * sizeof *halves);
    if (entries == NULL || halves == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        if (rules[i].entry != 0) {
            entries[rules[i].entry] = (entry_node){RAX_FIRST_RULE + i, 0};
            halves[rules[i].entry] =
                (parts){part_of(phrases, rules[i].left), part_of(phrases, rules[i].right)};
            nodes->entry_count++;
        }
    }
    return true;
}

static bool revive(rax_nodes *nodes, rax_phrases *phrases, uint32_t number, bool indexed);

/* A rare node is named by its distance, whatever its count. */
static inline uint16_t cost_of(const rax_nodes *nodes, entry_node e) {
    const uint32_t by_rank = rax_log_cost(nodes->pieces | 1) - rax_log_cost(e.uses | 1);
    return (uint16_t)rax_min32(by_rank, rax_log_cost(nodes->symbols) + 3 * RAX_BIT);
}

/* Names a piece that is an entry. It is `parsed` unless it is only a half of another. */
static inline bool name(rax_nodes *nodes, rax_phrases *phrases, rax_piece *piece, bool parsed) {
    if (piece->kind != RAX_PIECE_SYMBOL || piece->value >= RAX_FIRST_RULE) {
        return true;
    }
    entry_node *e = (entry_node *)nodes->entries.data + piece->value;
    if (e->name == UNNAMED && !revive(nodes, phrases, piece->value, parsed)) {
        return false;
    }
    piece->cost = cost_of(nodes, *e);
    piece->value = e->name;
    return true;
}

/* Makes a rule of an entry, after its halves: they are shorter, which bounds the depth. */
static bool revive(rax_nodes *nodes, rax_phrases *phrases, uint32_t number, bool indexed) {
    const parts halves = ((const parts *)nodes->parts.data)[number];
    rax_rule rule = {.left = {.value = halves.left >> 8, .length = (uint8_t)halves.left},
                     .right = {.value = halves.right >> 8, .length = (uint8_t)halves.right},
                     .entry = number,
                     .indexed = indexed};
    if (!name(nodes, phrases, &rule.left, false) || !name(nodes, phrases, &rule.right, false)) {
        return false;
    }
    ((entry_node *)nodes->entries.data)[number].name = RAX_FIRST_RULE + phrases->rule_count;
    return rax_add_rule(phrases, rule);
}

static void count_uses(rax_nodes *nodes, const rax_phrases *phrases) {
    entry_node *entries = nodes->entries.data;
    const rax_piece *pieces = phrases->pieces.data;
    for (uint32_t i = 0; i < phrases->piece_count; i++) {
        const bool is_entry =
            pieces[i].value < RAX_FIRST_RULE && pieces[i].kind == RAX_PIECE_SYMBOL;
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

/* Does what `name` does to every piece, with no branch on which of them are rules. */
RAX_INLINE bool name_pieces(rax_nodes *nodes, rax_phrases *phrases, bool priced) {
    const uint32_t count = phrases->piece_count;
    uint32_t *ruled = rax_table_grow(&phrases->ruled, ((size_t)count + 1) * sizeof *ruled, 0);
    if (ruled == NULL) {
        return false;
    }
    const rax_nodes totals = *nodes;
    const entry_node *entries = nodes->entries.data;
    rax_piece *pieces = phrases->pieces.data;
    uint32_t listed = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (RAX_UNLIKELY(pieces[i].kind != RAX_PIECE_SYMBOL)) {
            continue;
        }
        const uint32_t value = pieces[i].value;
        const uint32_t if_entry = -(uint32_t)(value < RAX_FIRST_RULE);
        const entry_node *e = &entries[value & if_entry];
        if (RAX_UNLIKELY(e->name == UNNAMED) && !revive(nodes, phrases, value, true)) {
            return false;
        }
        /* The first entry's name is 0. */
        const uint32_t named = e->name | (value & ~if_entry);
        pieces[i].value = named;
        if (priced) {
            pieces[i].cost = cost_of(&totals, *e);
        }
        ruled[listed] = i;
        listed += named >= RAX_FIRST_RULE;
    }
    phrases->ruled_count = listed;
    return true;
}

bool rax_nodes_name(rax_nodes *nodes, rax_phrases *phrases, bool priced) {
    nodes->new_rules = phrases->rule_count;
    if (!add_entries(nodes, phrases)) {
        return false;
    }
    if (priced) {
        count_uses(nodes, phrases);
    }
    if (!(priced ? name_pieces(nodes, phrases, true) : name_pieces(nodes, phrases, false))) {
        return false;
    }
    for (uint32_t i = 0; i < nodes->new_rules; i++) {
        /* Reviving a rule may move the list. */
        rax_rule rule = ((const rax_rule *)phrases->rules.data)[i];
        if (!name(nodes, phrases, &rule.left, true) || !name(nodes, phrases, &rule.right, true)) {
            return false;
        }
        ((rax_rule *)phrases->rules.data)[i] = rule;
    }
    return true;
}

void rax_nodes_settle(rax_nodes *nodes, const rax_phrases *phrases, bool written) {
    entry_node *entries = nodes->entries.data;
    const rax_rule *rules = phrases->rules.data;
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        const bool is_node = written && rules[i].kept;
        nodes->symbols += is_node;
        nodes->text += is_node ? (uint32_t)rules[i].left.length + rules[i].right.length : 0;
        if (rules[i].entry != 0) {
            entries[rules[i].entry].name = is_node ? rules[i].symbol : UNNAMED;
        }
    }
}
