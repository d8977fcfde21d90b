/* Section 9: the codecs `lz77` and `holz`. A prefix is named by its length. */
#include "codecs.h"

#include <string.h>

typedef struct extended_text {
    uint8_t *bytes;
    uint64_t size;
} extended_text;

/* The prefixes up to the one of length `longest`, in colexicographic order. */
typedef struct prefix_order {
    uint32_t *prefixes;
    uint8_t *followers; /* The byte after each, but for the longest. */
    uint64_t longest, number_of_longest;
    uint64_t ending_in[256];
} prefix_order;

static uint64_t read_gamma(input *in) {
    unsigned z = 0;
    while (read_bits(in, 1) == 0) {
        require(in, ++z <= 26, "lz77.gamma");
    }
    return POWER(z) + read_bits(in, z);
}

/* Before the prefix P + byte come the empty one, those that end in a smaller byte, and each
 * Q + byte where Q comes before P. */
static void add_prefix(prefix_order *order, uint8_t byte) {
    uint64_t number = 1;
    for (unsigned smaller = 0; smaller < byte; smaller++) {
        number += order->ending_in[smaller];
    }
    for (uint64_t q = 0; q < order->number_of_longest; q++) {
        number += order->followers[q] == byte;
    }
    order->followers[order->number_of_longest] = byte;
    order->ending_in[byte]++;
    size_t later = (size_t)(++order->longest - number);
    memmove(order->prefixes + number + 1, order->prefixes + number, later * sizeof(uint32_t));
    memmove(order->followers + number + 1, order->followers + number, later);
    order->prefixes[number] = (uint32_t)order->longest;
    order->number_of_longest = number;
}

static uint64_t read_offset(input *in, prefix_order *order, const extended_text *text) {
    while (order->longest < text->size) {
        add_prefix(order, text->bytes[order->longest]);
    }
    bool negative = read_bits(in, 1);
    uint64_t offset = read_gamma(in), r = order->number_of_longest;
    require(in, negative ? r + offset <= order->longest : offset <= r, "holz.offset");
    return order->prefixes[negative ? r + offset : r - offset];
}

static uint64_t read_distance(input *in, const extended_text *text) {
    uint64_t distance = read_gamma(in);
    require(in, distance <= text->size, "lz77.distance");
    return text->size - distance;
}

static extended_text read_alphabet(chunk *c) {
    input *in = &c->payload;
    in->size_rule = "lz77.size";
    require(in, c->size <= POWER(26), "lz77.chunk-size");
    const uint8_t *alphabet = read_part(in, 32, NULL).data;
    extended_text text = {reserve(in->owner, TABLE_SEGMENT, 256 + c->size, 1), 0};
    for (int byte = 255; byte >= 0; byte--) {
        if (alphabet[byte / 8] >> byte % 8 & 1) {
            text.bytes[text.size++] = (uint8_t)byte;
        }
    }
    require(in, text.size > 0, "lz77.alphabet");
    return text;
}

/* `order` is NULL for lz77. */
static void read_factors(chunk *c, extended_text text, prefix_order *order) {
    input *in = &c->payload;
    uint64_t end = text.size + c->size;
    while (text.size < end) {
        uint64_t source = order ? read_offset(in, order, &text) : read_distance(in, &text);
        uint64_t length = read_gamma(in);
        require(in, text.size + length <= end, "lz77.length");
        for (uint64_t i = 0; i < length; i++) {
            text.bytes[text.size++] = text.bytes[source + i];
        }
    }
    require_end(in);
    require(in, read_padding(in) == 0, "lz77.padding");
    memcpy(c->text, text.bytes + end - c->size, (size_t)c->size);
}

void decode_lz77(chunk *c) {
    read_factors(c, read_alphabet(c), NULL);
}

void decode_holz(chunk *c) {
    extended_text text = read_alphabet(c);
    prefix_order order = {0};
    order.prefixes = reserve(c->payload.owner, TABLE_ORDER, text.size + c->size, sizeof(uint32_t));
    order.followers = reserve(c->payload.owner, TABLE_FOLLOWERS, text.size + c->size, 1);
    order.prefixes[0] = 0;
    read_factors(c, text, &order);
}
