#include "tree.h"

#include "prune.h"

/* Where the walk has got to. */
typedef struct tree_walk {
    const rax_phrases *phrases;
    uint32_t symbols;           /* The bytes and the nodes so far. */
    rax_definition *definition; /* Of the next node, in codec `rules`. */
} tree_walk;

/* Gives a rule's node its symbol and its definition, after those of its children that are new.
 * Children are shorter, which bounds the depth. Returns the piece's symbol. */
static uint32_t define(tree_walk *w, rax_piece piece, const uint8_t *text) {
    rax_rule *rule = rax_rule_of(w->phrases, piece);
    if (rule == NULL || rule->symbol != 0) {
        return rule == NULL ? piece.value : rule->symbol;
    }
    RAX_ASSERT(rule->kept);
    rax_definition definition = {.length = piece.length};
    if (piece.length <= RAX_FLAT_LENGTH_MAX) {
        for (uint32_t i = 0; i < piece.length; i++) {
            definition.left |= (uint32_t)text[i] << 8 * i;
        }
    } else {
        definition.left = define(w, rule->left, text);
        definition.right = define(w, rule->right, text + rule->left.length);
    }
    *w->definition++ = definition;
    return rule->symbol = w->symbols++;
}

/* Appends the tokens of one piece, which spells `text`. */
static rax_piece *walk(tree_walk *w, rax_piece piece, const uint8_t *text, rax_piece *out) {
    rax_piece waiting[RAX_NODE_LENGTH_MAX];
    for (size_t depth = 0;;) {
        rax_rule *rule = rax_rule_of(w->phrases, piece);
        if (rule == NULL || rule->symbol != 0) {
            piece.value = rule != NULL ? rule->symbol : piece.value;
        } else if (rule->kept && w->definition != NULL) {
            const uint32_t before = w->symbols;
            piece.value = define(w, piece, text) + 1 - before;
            piece.kind = RAX_PIECE_NEW;
        } else {
            if (rule->kept) {
                rule->symbol = w->symbols++;
                *out++ = (rax_piece){.value = 1, .length = piece.length, .kind = RAX_PIECE_OPEN};
            }
            RAX_ASSERT(depth < RAX_NODE_LENGTH_MAX);
            waiting[depth++] = rule->right;
            piece = rule->left;
            continue;
        }
        *out++ = piece;
        if (depth == 0) {
            return out;
        }
        text += piece.length;
        piece = waiting[--depth];
    }
}

static rax_piece *walk_all(tree_walk *w, const uint8_t *text, rax_piece *out) {
    const rax_piece *pieces = w->phrases->pieces.data;
    const rax_copy *copies = w->phrases->copies.data;
    for (uint32_t i = 0, count = w->phrases->piece_count; i < count; i++) {
        const rax_piece piece = pieces[i];
        if (piece.kind != RAX_PIECE_SYMBOL) {
            if (piece.kind == RAX_PIECE_COPY) {
                *out++ = piece;
                text += copies[piece.value].length;
            }
            continue;
        }
        if (piece.value >= RAX_FIRST_RULE) {
            out = walk(w, piece, text, out);
        } else {
            *out++ = piece;
        }
        text += piece.length;
    }
    return out;
}

bool rax_build_tree(rax_phrases *phrases, const rax_nodes *nodes, const rax_tuning *tuning,
                    const uint8_t *text, rax_phrases *tree) {
    const rax_tree_size size = rax_prune(phrases, nodes, tuning);
    rax_table_swap(&tree->pieces, &phrases->rule_places);
    tree_walk w = {phrases, nodes->symbols, NULL};
    rax_piece *start =
        rax_table_grow(&tree->pieces, (size.tokens + RAX_LOOK_AHEAD) * sizeof *start, 0);
    if (tuning->rule_table) {
        w.definition = rax_table_grow(&tree->definitions, size.nodes * sizeof *w.definition, 0);
    }
    if (start == NULL || (tuning->rule_table && w.definition == NULL)) {
        return false;
    }
    rax_piece *end = walk_all(&w, text, start);
    RAX_ASSERT((size_t)(end - start) <= size.tokens && w.symbols - nodes->symbols == size.nodes);
    RAX_ASSERT(w.symbols <= RAX_FIRST_NODE + RAX_GRAMMAR_NODES_MAX);
    memset(end, 0, RAX_LOOK_AHEAD * sizeof *end);
    tree->piece_count = (uint32_t)(end - start);
    tree->copy_count = phrases->copy_count;
    tree->node_count = size.nodes;
    tree->limits = phrases->limits;
    rax_table_swap(&tree->copies, &phrases->copies);
    return true;
}
