/* Section 12: the rules part of the codec `rules`. The rest of that codec is in grammar.c. */
#include "rules.h"

#include <string.h>

enum { LONGEST_FLAT = 4 };

static unsigned symbol_width(uint64_t end) {
    unsigned bits = bits_in(255 + end);
    return bits < 16 ? 16 : bits;
}

uint64_t rules_size(uint64_t first, uint64_t end) {
    return divide_up((end - first) * (6 + 2 * symbol_width(end)), 8);
}

static node_record read_node_record(input *in, const node_record *earlier, uint64_t number,
                                    unsigned w) {
    node_record r = {.length = (unsigned)read_bits(in, 6)};
    require(in, r.length >= 2, "rules.length");
    if (r.length <= LONGEST_FLAT) {
        for (unsigned i = 0; i < r.length; i++) {
            r.bytes[i] = (uint8_t)read_bits(in, 8);
        }
        require(in, read_bits(in, 2 * w - 8 * r.length) == 0, "rules.flat-zeros");
        return r;
    }
    unsigned sum = 0;
    for (int i = 0; i < 2; i++) {
        uint32_t child = r.children[i] = (uint32_t)read_bits(in, w);
        require(in, child < 256 + number, "rules.child");
        sum += child < 256 ? 1 : earlier[child - 256].length;
    }
    require(in, sum == r.length, "rules.child-lengths");
    return r;
}

/* Section 12.2 */
const node_record *read_rules(input in, uint64_t first, uint64_t end, uint64_t *node_text) {
    node_record *records = reserve(in.owner, TABLE_NODE_RECORDS, end, sizeof *records);
    for (uint64_t number = first; number < end; number++) {
        records[number] = read_node_record(&in, records, number, symbol_width(end));
        *node_text += records[number].length;
        require(&in, *node_text <= 3 * POWER(24), "grammar.node-text");
    }
    return records;
}

/* A child is shorter than its parent, so this and the walk below go at most 62 deep. */
unsigned expand_symbol(const node_record *records, uint64_t symbol, uint8_t *text) {
    if (symbol < 256) {
        text[0] = (uint8_t)symbol;
        return 1;
    }
    const node_record *r = &records[symbol - 256];
    if (r->length <= LONGEST_FLAT) {
        memcpy(text, r->bytes, r->length);
    } else {
        expand_symbol(records, r->children[1], text + expand_symbol(records, r->children[0], text));
    }
    return r->length;
}

/* *next is the node that must finish next. One that was entered and has not finished is an
 * ancestor, and so no child: a child from *next on is met for the first time. */
static void walk(const input *in, const node_record *records, uint64_t number, uint64_t *next) {
    for (int i = 0; i < 2 && records[number].length > LONGEST_FLAT; i++) {
        if (records[number].children[i] >= 256 + *next) {
            walk(in, records, records[number].children[i] - 256, next);
        }
    }
    require(in, number == *next, "rules.order");
    ++*next;
}

/* Section 12.4 */
void check_new_nodes(const input *in, const node_record *records, uint64_t first, uint64_t end) {
    walk(in, records, end - 1, &first);
}
