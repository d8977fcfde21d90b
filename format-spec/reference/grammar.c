/* Section 4: the codec `grammar`, and all that the codec `rules` of section 12 shares with it. */
#include "codecs.h"
#include "rules.h"

#include <string.h>

enum { FIRST_BACK = 12, FIRST_COPY = 60, FIRST_HOT = 106, SOURCE_CODES = 62 };
enum { MAX_GROUPS = 406, BLOCK_STRETCHES = 32 };
enum { NEW_CODES = 0x10, NEW_GROUPS = 0x20, STORED_TEXT = 0x40 };

typedef struct node {
    uint64_t start, length;
} node;

/* What lasts to the end of a segment. */
typedef struct segment {
    bool has_rules;
    uint64_t node_count, node_text, group_count, hot_count;
    struct {
        unsigned g;
        uint64_t first; /* In `hot`. */
    } groups[MAX_GROUPS];
    uint32_t *hot;
    node *nodes;                /* In `grammar`. */
    const node_record *records; /* In `rules`. */
    uint8_t *depths;
    prefix_code token_code, source_code;
} segment;

typedef struct chunk_summary {
    uint64_t stretch; /* In tokens. */
    uint64_t tokens, nodes, groups;
    uint64_t samples_size, groups_size, codes_size, stored_size;
} chunk_summary;

/* Counts from the start of the chunk. */
typedef struct boundary {
    uint64_t text, nodes, bits;
} boundary;

/* Offsets are in the segment's text. */
typedef struct speller {
    segment *s;
    input tokens, stored;
    uint8_t *text;
    uint64_t at, end;
    uint64_t node_limit; /* The segment's nodes by the end of this chunk. */
    uint64_t distance;   /* The latest in this stretch, or 0. */
    node parents[64];
    unsigned parent_count;
} speller;

static uint64_t read_summary_field(input *in) {
    uint64_t value = read_varint(in);
    require(in, value <= POWER(24), "grammar.summary-value");
    return value;
}

static uint64_t read_optional_field(input *in, bool present) {
    uint64_t value = present ? read_summary_field(in) : 0;
    require(in, !present || value > 0, "grammar.empty-part");
    return value;
}

/* Section 4.1 */
static chunk_summary read_summary(input *in) {
    in->size_rule = "grammar.summary-size";
    uint64_t flags = read_summary_field(in), k = flags % 16;
    require(in, k >= 3 && k <= 8, "grammar.stretch");
    require(in, flags < 0x80, "grammar.flags");
    chunk_summary sum = {.stretch = POWER(k)};
    sum.tokens = read_summary_field(in);
    sum.nodes = read_summary_field(in);
    sum.samples_size = read_summary_field(in);
    sum.groups = read_optional_field(in, flags & NEW_GROUPS);
    sum.groups_size = read_optional_field(in, flags & NEW_GROUPS);
    sum.codes_size = read_optional_field(in, flags & NEW_CODES);
    sum.stored_size = read_optional_field(in, flags & STORED_TEXT);
    require_end(in);
    require(in, sum.tokens > 0, "grammar.no-tokens");
    return sum;
}

static uint32_t *add_group(const input *in, segment *s, unsigned g) {
    require(in, s->group_count < MAX_GROUPS, "grammar.groups");
    require(in, s->hot_count + POWER(g) <= POWER(18), "grammar.members");
    s->groups[s->group_count].g = g;
    s->groups[s->group_count++].first = s->hot_count;
    s->hot_count += POWER(g);
    s->hot = reserve(in->owner, TABLE_HOT, s->hot_count, sizeof *s->hot);
    return s->hot + s->hot_count - POWER(g);
}

/* The first and the last member hold the descriptor's values on entry. */
static void read_members(input *in, uint32_t *members, unsigned g) {
    uint64_t count = POWER(g), lowest = members[0], span = members[count - 1] - lowest;
    unsigned w = bits_in(span >> (g + 1));
    for (uint64_t i = 0; i < count; i++) {
        members[i] = (uint32_t)(lowest + read_bits(in, w));
    }
    uint64_t ones = 0;
    for (uint64_t bit = 0; bit < count + (span >> w); bit++) {
        if (read_bits(in, 1)) {
            require(in, ones < count, "grammar.high-parts");
            members[ones] += (uint32_t)((bit - ones) << w);
            ones++;
        }
    }
    require(in, ones == count, "grammar.high-parts");
    read_padding(in);
    require(in, members[0] == lowest && members[count - 1] == lowest + span, "grammar.group-ends");
    for (uint64_t i = 1; i < count; i++) {
        require(in, members[i - 1] < members[i], "grammar.group-order");
    }
}

/* Section 4.2 */
static void read_groups(input in, segment *s, const chunk_summary *sum) {
    uint64_t first_new = s->group_count, symbols = 256 + s->node_count + sum->nodes;
    for (uint64_t i = 0; i < sum->groups; i++) {
        uint64_t g = read_varint(&in);
        require(&in, g <= 14, "grammar.group-bits");
        uint64_t lowest = read_varint(&in);
        uint64_t span = g == 0 ? 0 : read_varint(&in);
        require(&in, span >= POWER(g) - 1, "grammar.span");
        require(&in, lowest + span < symbols, "grammar.last-member");
        uint32_t *members = add_group(&in, s, (unsigned)g);
        members[0] = (uint32_t)lowest;
        members[POWER(g) - 1] = (uint32_t)(lowest + span);
    }
    for (uint64_t i = first_new; i < s->group_count; i++) {
        if (s->groups[i].g > 1) {
            read_members(&in, s->hot + s->groups[i].first, s->groups[i].g);
        }
    }
    require_end(&in);
}

static bool read_code(input *in, prefix_code *code, unsigned count, unsigned longest,
                      const char *length_rule) {
    uint8_t lengths[MAX_SYMBOLS], length = 0;
    for (unsigned i = 0; i < count; i++) {
        if (read_bits(in, 1)) {
            length = (uint8_t)read_bits(in, 4);
        }
        require(in, length <= longest, length_rule);
        lengths[i] = length;
    }
    return make_code(code, lengths, count);
}

/* Sections 4.3 and 12.3 */
static void read_codes(input in, segment *s) {
    for (uint64_t i = 1; i < s->group_count && s->has_rules; i++) {
        require(&in, read_bits(&in, 4) == s->groups[i].g, "rules.group-bits");
    }
    read_padding(&in);
    unsigned count = FIRST_HOT + (unsigned)s->group_count;
    bool complete = read_code(&in, &s->token_code, count, 11, "grammar.token-length");
    require(&in, complete, "grammar.token-code");
    complete = read_code(&in, &s->source_code, SOURCE_CODES, 8, "grammar.source-length");
    require(&in, complete || s->source_code.used == 0, "grammar.source-code");
    require_end(&in);
}

static uint64_t read_bucket(input *in, unsigned b) {
    if (b < 4) {
        return b;
    }
    unsigned r = b / 2 - 1;
    return (2 + b % 2) * POWER(r) + read_bits(in, r);
}

/* Checks a token of this length against its parent, and returns whether it has one. */
static bool check_parent(speller *p, uint64_t length) {
    for (; p->parent_count > 0; p->parent_count--) {
        const node *parent = &p->parents[p->parent_count - 1];
        uint64_t end = parent->start + parent->length;
        if (p->at < end) {
            require(&p->tokens, length < parent->length, "grammar.child-length");
            require(&p->tokens, p->at + length <= end, "grammar.child-end");
            return true;
        }
    }
    return false;
}

static void open_node(speller *p, uint64_t length) {
    require(&p->tokens, length <= 63, "grammar.open-length");
    require(&p->tokens, p->s->node_count < p->node_limit, "grammar.node-count");
    require(&p->tokens, p->at + length <= p->end, "grammar.node-end");
    p->s->node_text += length;
    require(&p->tokens, p->s->node_text <= 3 * POWER(24), "grammar.node-text");
    check_parent(p, length);
    p->parents[p->parent_count++] = p->s->nodes[p->s->node_count++] = (node){p->at, length};
}

static void spell(speller *p, const uint8_t *bytes, uint64_t length) {
    require(&p->tokens, p->at + length <= p->end, "grammar.text-size");
    memcpy(p->text + p->at, bytes, (size_t)length);
    p->at += length;
}

static void spell_symbol(speller *p, uint64_t symbol) {
    if (symbol < 256) {
        check_parent(p, 1);
        spell(p, &(uint8_t){(uint8_t)symbol}, 1);
        return;
    }
    if (p->s->has_rules) {
        uint8_t text[63];
        require(&p->tokens, symbol - 256 < p->s->node_count, "rules.hot-node");
        spell(p, text, expand_symbol(p->s->records, symbol, text));
        return;
    }
    require(&p->tokens, symbol - 256 < p->s->node_count, "grammar.unfinished-node");
    node named = p->s->nodes[symbol - 256];
    require(&p->tokens, named.start + named.length <= p->at, "grammar.unfinished-node");
    check_parent(p, named.length);
    spell(p, p->text + named.start, named.length);
}

static void spell_new(speller *p, uint64_t count) {
    segment *s = p->s;
    require(&p->tokens, count <= 62, "rules.new-count");
    require(&p->tokens, s->node_count + count <= p->node_limit, "grammar.node-count");
    check_new_nodes(&p->tokens, s->records, s->node_count, s->node_count + count);
    s->node_count += count;
    spell_symbol(p, 255 + s->node_count);
}

static void spell_copy(speller *p, uint64_t length) {
    input *in = &p->tokens;
    require(in, p->s->source_code.used > 0, "grammar.no-sources");
    require(in, !check_parent(p, 0), "grammar.child-copy");
    unsigned source = read_symbol(in, &p->s->source_code);
    if (source == 0) {
        require(in, read_bits(in, 23) == p->stored.bit / 8, "grammar.stored-offset");
        spell(p, read_part(&p->stored, length, NULL).data, length);
        return;
    }
    if (source > 1) {
        p->distance = read_bucket(in, source - 2) + 1;
    }
    uint64_t start = p->at, distance = p->distance;
    require(in, distance > 0, "grammar.same-distance");
    require(in, distance <= start, "grammar.distance");
    for (uint64_t i = 0; i < length; i++) {
        uint64_t from = start - distance + i % distance;
        spell(p, p->text + from, 1);
        require(in, p->s->depths[from] < 64, "grammar.depth");
        p->s->depths[start + i] = p->s->depths[from] + 1;
    }
}

/* Sections 4.4 and 12.4 */
static void read_token(speller *p) {
    input *in = &p->tokens;
    const segment *s = p->s;
    unsigned code = read_symbol(in, &s->token_code);
    if (code < FIRST_BACK && s->has_rules) {
        spell_new(p, read_bucket(in, code) + 1);
    } else if (code < FIRST_BACK) {
        open_node(p, read_bucket(in, code) + 2);
    } else if (code < FIRST_COPY) {
        uint64_t distance = read_bucket(in, code - FIRST_BACK) + 1;
        require(in, distance <= s->node_count, "grammar.back");
        spell_symbol(p, 256 + s->node_count - distance);
    } else if (code < FIRST_HOT) {
        spell_copy(p, read_bucket(in, code - FIRST_COPY) + 1);
    } else {
        unsigned group = code - FIRST_HOT;
        spell_symbol(p, s->hot[s->groups[group].first + read_bits(in, s->groups[group].g)]);
    }
}

/* Returns where each stretch starts. */
static const boundary *read_tokens(speller *p, const chunk_summary *sum) {
    boundary *starts = reserve(p->tokens.owner, TABLE_STARTS, divide_up(sum->tokens, sum->stretch),
                               sizeof *starts);
    uint64_t text_before = p->at, nodes_before = p->s->node_count;
    for (uint64_t i = 0; i < sum->tokens; i++) {
        if (i % sum->stretch == 0) {
            starts[i / sum->stretch] =
                (boundary){p->at - text_before, p->s->node_count - nodes_before, p->tokens.bit};
            p->distance = 0;
        }
        read_token(p);
    }
    require_end(&p->tokens);
    require(&p->tokens, p->at == p->end, "grammar.text-size");
    require(&p->tokens, p->s->node_count == p->node_limit, "grammar.node-count");
    require_end(&p->stored);
    return starts;
}

static void check_block_samples(input *in, const boundary *starts, uint64_t stretches) {
    unsigned text_width = (unsigned)read_bits(in, 5);
    unsigned bits_width = (unsigned)read_bits(in, 4);
    unsigned nodes_width = (unsigned)read_bits(in, 4);
    uint64_t base = read_bits(in, 15);
    require(in, text_width <= 24, "grammar.text-width");
    for (const boundary *b = starts; b + 1 < starts + stretches; b++) {
        require(in, read_bits(in, text_width) == b[1].text - b->text, "grammar.sample");
        require(in, base + read_bits(in, bits_width) == b[1].bits - b->bits, "grammar.sample");
        require(in, read_bits(in, nodes_width) == b[1].nodes - b->nodes, "grammar.sample");
    }
    read_padding(in);
}

/* Section 4.5 */
static void check_samples(input directory, input samples, const boundary *starts,
                          uint64_t stretches) {
    input columns[4];
    for (int i = 0; i < 4; i++) {
        columns[i] = read_part(&directory, directory.size / 4, NULL);
    }
    for (uint64_t first = 0; first < stretches; first += BLOCK_STRETCHES) {
        const boundary *b = starts + first;
        const uint64_t counts[4] = {b->text, b->nodes, b->bits, samples.bit / 8};
        for (int i = 0; i < 4 && first > 0; i++) {
            require(&samples, read_bits(&columns[i], 32) == counts[i], "grammar.directory");
        }
        uint64_t left = stretches - first;
        if (left > 1) {
            check_block_samples(&samples, b, left < BLOCK_STRETCHES ? left : BLOCK_STRETCHES);
        }
    }
    require_end(&samples);
}

static void decode_tokens(chunk *c, segment *s) {
    chunk_summary sum = read_summary(&c->summary);
    uint64_t stretches = divide_up(sum.tokens, sum.stretch);
    uint64_t node_limit = s->node_count + sum.nodes;
    input *in = &c->payload;
    require(in, s->has_rules || sum.nodes < sum.tokens, "grammar.no-leaves");
    require(in, !s->has_rules || sum.nodes <= c->size, "rules.node-count");
    in->size_rule = "grammar.layout";
    input groups = read_part(in, sum.groups_size, "grammar.groups-size");
    input rules = read_part(in, s->has_rules ? rules_size(s->node_count, node_limit) : 0, NULL);
    input codes = read_part(in, sum.codes_size, "grammar.codes-size");
    input directory = read_part(in, 16 * (divide_up(stretches, BLOCK_STRETCHES) - 1), NULL);
    input samples = read_part(in, sum.samples_size, "grammar.samples-size");
    require(in, bytes_left(in) > sum.stored_size, in->size_rule);
    speller p = {.s = s, .text = c->segment_text, .at = c->offset, .end = c->offset + c->size};
    p.tokens = read_part(in, bytes_left(in) - sum.stored_size, "grammar.tokens-end");
    p.stored = read_part(in, sum.stored_size, "grammar.stored-size");
    p.node_limit = node_limit;
    require(in, p.tokens.size <= POWER(22), "grammar.tokens-size");
    require(in, sum.tokens <= 8 * p.tokens.size, "grammar.token-count");
    require(in, p.node_limit <= POWER(24) - 256, "grammar.nodes");

    read_groups(groups, s, &sum);
    if (sum.codes_size > 0) {
        read_codes(codes, s);
    }
    require(in, s->token_code.used > 0, "grammar.no-codes");
    if (s->has_rules) {
        s->records = read_rules(rules, s->node_count, node_limit, &s->node_text);
    } else {
        s->nodes = reserve(in->owner, TABLE_NODES, node_limit, sizeof *s->nodes);
    }
    check_samples(directory, samples, read_tokens(&p, &sum), stretches);
}

static void decode_either(chunk *c, bool has_rules) {
    const input *in = &c->payload;
    require(in, c->size <= POWER(23) && in->size <= POWER(23), "grammar.chunk-size");
    segment *s = reserve(in->owner, TABLE_SEGMENT, 1, sizeof *s);
    if (c->offset == 0) {
        *s = (segment){.has_rules = has_rules};
        uint32_t *bytes = add_group(in, s, 8);
        for (uint32_t byte = 0; byte < 256; byte++) {
            bytes[byte] = byte;
        }
    }
    s->depths = reserve(in->owner, TABLE_DEPTHS, c->offset + c->size, 1);
    memset(s->depths + c->offset, 0, (size_t)c->size);
    if (c->summary.size > 0) {
        decode_tokens(c, s);
    } else {
        require(in, in->size == c->size, "grammar.plain-size");
        memcpy(c->text, in->data, (size_t)c->size);
    }
}

void decode_grammar(chunk *c) {
    decode_either(c, false);
}

void decode_rules(chunk *c) {
    decode_either(c, true);
}
