#include "dictionary.h"

#define PAIRS 65536U
#define KEYS_PER_BUCKET 4U
#define KEYS_PER_ENTRY 12U /* The steps above the first, and the entry itself. */
#define BATCH_KEYS 128U

typedef struct update {
    rax_key key;
    uint32_t value;
} update;

bool rax_dictionary_reset(rax_dictionary *dictionary) {
    dictionary->count = dictionary->indexed = RAX_FIRST_NODE;
    dictionary->keys = dictionary->waiting = dictionary->log = 0;
    dictionary->spelt = RAX_FIRST_NODE;
    rax_entry *entries = rax_table_grow(&dictionary->entries, RAX_FIRST_NODE * sizeof *entries, 0);
    uint8_t *spellings =
        rax_table_zeroed(&dictionary->spellings, RAX_FIRST_NODE + RAX_SPELLING_SLACK);
    if (entries == NULL || spellings == NULL) {
        return false;
    }
    for (uint32_t byte = 0; byte < RAX_FIRST_NODE; byte++) {
        entries[byte] = (rax_entry){byte, 1};
        spellings[byte] = (uint8_t)byte;
    }
    return true;
}

/* Marks the rules to add by setting their `entry`, each before those it is made of. A rule table
 * makes a node of every part, so later text is then parsed with the parts too. */
static uint32_t choose_rules(rax_phrases *phrases, uint32_t first_rule, const rax_tuning *tuning) {
    rax_rule *rules = phrases->rules.data;
    uint32_t chosen = 0;
    for (uint32_t i = phrases->rule_count; i-- > first_rule;) {
        rax_rule *rule = &rules[i];
        const bool frequent = rule->uses >= tuning->index_uses;
        rule->indexed = frequent || (tuning->rule_table && rule->entry != 0);
        rule->entry |= rule->indexed;
        chosen += rule->entry;
        rax_rule *children[] = {rax_rule_of(phrases, rule->left),
                                rax_rule_of(phrases, rule->right)};
        for (size_t side = 0; side < 2; side++) {
            if (children[side] != NULL) {
                children[side]->uses += frequent ? 1 : rule->uses;
                children[side]->entry |= rule->entry;
                children[side]->first = rule->first + (side == 0 ? 0 : rule->left.length);
            }
        }
    }
    return chosen;
}

static bool spell(rax_dictionary *dictionary, const uint8_t *text, uint32_t length) {
    const size_t size = dictionary->spelt;
    uint8_t *spellings =
        rax_table_grow(&dictionary->spellings, size + length + RAX_SPELLING_SLACK, size);
    if (spellings == NULL) {
        return false;
    }
    memcpy(spellings + size, text, length);
    memset(spellings + size + length, 0, RAX_SPELLING_SLACK);
    dictionary->spelt += length;
    dictionary->waiting++;
    return true;
}

bool rax_dictionary_add(rax_dictionary *dictionary, rax_phrases *phrases, uint32_t first_rule,
                        const rax_tuning *tuning, const uint8_t *text) {
    const rax_table_limits *limits = &phrases->limits;
    dictionary->max_log = limits->bucket_log;
    const size_t size = dictionary->count * sizeof(rax_entry);
    const size_t more = choose_rules(phrases, first_rule, tuning) * sizeof(rax_entry);
    rax_entry *entries = rax_table_grow(&dictionary->entries, size + more, size);
    if (entries == NULL) {
        return false;
    }
    rax_rule *rules = phrases->rules.data;
    for (uint32_t i = first_rule; i < phrases->rule_count; i++) {
        /* A rule's parts come before it, so the list may be cut anywhere. */
        if (dictionary->count >= limits->entries ||
            dictionary->spelt + RAX_NODE_LENGTH_MAX > limits->spelt) {
            rules[i].entry = 0;
            rules[i].indexed = false;
        } else if (rules[i].entry != 0) {
            const uint32_t length = rax_rule_length(&rules[i]);
            rules[i].entry = dictionary->count++;
            entries[rules[i].entry] = (rax_entry){dictionary->spelt, rules[i].indexed ? length : 0};
            if (rules[i].indexed && !spell(dictionary, text + rules[i].first, length)) {
                return false;
            }
        }
    }
    return true;
}

void rax_dictionary_release(rax_dictionary *dictionary) {
    rax_table_release(&dictionary->entries);
    rax_table_release(&dictionary->spellings);
    rax_table_release(&dictionary->pairs);
    rax_table_release(&dictionary->buckets);
}

static uint32_t next_step(uint32_t step) {
    return step + (step < 4 ? 2 : step < 16 ? 4 : 8);
}

/* The value of the prefix of `length` bytes on the way to an entry. */
static uint32_t prefix_value(uint32_t length, uint32_t number, uint32_t whole) {
    if (length == whole) {
        return number << 8;
    }
    return 1U << (rax_min32(next_step(length), whole) - length - 1);
}

/* Of two entries with one text, the older stays, so that its uses are not split. */
static uint32_t merged(uint32_t old, uint32_t value) {
    return old | (old >> 8 != 0 ? value & 0xFF : value);
}

static rax_bucket *bucket_of(const rax_dictionary *dictionary, rax_key key) {
    return (rax_bucket *)dictionary->buckets.data + (key.hash >> (32 - dictionary->log));
}

static void apply(rax_dictionary *dictionary, const update *updates, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        rax_bucket *bucket = bucket_of(dictionary, updates[i].key);
        const uint32_t tag = updates[i].key.tag;
        const uint32_t ways = rax_bucket_ways(bucket, tag) | rax_bucket_ways(bucket, 0);
        if (ways != 0) {
            const size_t way = rax_first_way(ways);
            dictionary->keys += bucket->tags[way] == 0;
            bucket->tags[way] = tag;
            bucket->values[way] = merged(bucket->values[way], updates[i].value);
        }
    }
}

/* Lists the keys on the way to an entry, and returns how many. */
static uint32_t list_keys(rax_dictionary *dictionary, uint32_t number, update *updates) {
    const rax_entry entry = ((const rax_entry *)dictionary->entries.data)[number];
    if (entry.length == 0) {
        return 0;
    }
    const uint8_t *bytes = (const uint8_t *)dictionary->spellings.data + entry.offset;
    uint32_t *pair = (uint32_t *)dictionary->pairs.data + (bytes[0] | bytes[1] << 8);
    *pair = merged(*pair, prefix_value(2, number, entry.length));

    uint32_t count = 0;
    uint32_t chain = RAX_EMPTY_CHAIN;
    for (uint32_t length = 2; length < entry.length;) {
        length = rax_min32(next_step(length), entry.length);
        const rax_key key = rax_key_at(chain, bytes, length);
        __builtin_prefetch(bucket_of(dictionary, key));
        updates[count++] = (update){key, prefix_value(length, number, entry.length)};
        chain = length % 8 == 0 ? key.hash : chain;
    }
    RAX_ASSERT(count <= KEYS_PER_ENTRY);
    return count;
}

/* Doubles the table where it lies. The next bit of each tag says which half of its bucket a key
 * goes to. */
static bool split_buckets(rax_dictionary *dictionary) {
    const size_t size = sizeof(rax_bucket) << dictionary->log;
    rax_bucket *buckets = rax_table_grow(&dictionary->buckets, 2 * size, size);
    if (buckets == NULL) {
        return false;
    }
    const unsigned bit = 31 - (dictionary->log - RAX_BUCKETS_LOG_MIN);
    for (size_t i = (size_t)1 << dictionary->log; i-- > 0;) {
        const rax_bucket old = buckets[i];
        rax_bucket *halves = memset(&buckets[2 * i], 0, 2 * sizeof old);
        uint32_t upper = 0;
        /* The empty ways come last, and stay empty in the lower half. */
        for (uint32_t way = 0; way < RAX_BUCKET_WAYS; way++) {
            const uint32_t half = old.tags[way] >> bit & 1;
            const uint32_t to = half != 0 ? upper : way - upper;
            halves[half].tags[to] = old.tags[way];
            halves[half].values[to] = old.values[way];
            upper += half;
        }
    }
    dictionary->log++;
    return true;
}

static bool make_room(rax_dictionary *dictionary) {
    const uint32_t expected = dictionary->keys + 2 * dictionary->waiting;
    const unsigned log = rax_min32(rax_bit_width(expected / KEYS_PER_BUCKET), dictionary->max_log);
    if (dictionary->log == 0) {
        dictionary->log = rax_max32(log, RAX_BUCKETS_LOG_MIN);
        return rax_table_zeroed(&dictionary->pairs, PAIRS * sizeof(uint32_t)) != NULL &&
               rax_table_zeroed(&dictionary->buckets, sizeof(rax_bucket) << dictionary->log) !=
                   NULL;
    }
    while (dictionary->log < log) {
        if (!split_buckets(dictionary)) {
            return false;
        }
    }
    return true;
}

bool rax_dictionary_index(rax_dictionary *dictionary) {
    if (dictionary->indexed == dictionary->count) {
        return true;
    }
    if (!make_room(dictionary)) {
        return false;
    }
    dictionary->waiting = 0;
    while (dictionary->indexed < dictionary->count && dictionary->keys < (KEYS_PER_BUCKET + 2)
                                                                             << dictionary->log) {
        update updates[BATCH_KEYS + KEYS_PER_ENTRY];
        uint32_t count = 0;
        for (size_t i = 0;
             i < BATCH_KEYS && count < BATCH_KEYS && dictionary->indexed < dictionary->count; i++) {
            count += list_keys(dictionary, dictionary->indexed++, updates + count);
        }
        apply(dictionary, updates, count);
    }
    return true;
}
