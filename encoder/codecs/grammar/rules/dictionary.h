/* The segment's frequent rules, found by their text.
 *
 * It is a trie kept in one hash table, whose keys are hashes of prefixes of the entries. To keep it
 * small, an entry puts in only its whole text, and its prefixes of the step lengths: 2, 4, 8, 12,
 * 16, and then every multiple of 8. The value under a prefix of n bytes is:
 *
 *     31                                       8 7                    0
 *     | the entry with exactly this text, or 0 | lengths n + 8 to n + 1 |
 *
 * A length's bit is set if some entry that starts with this prefix has its next key there. So only
 * a prefix of a step length has any. The prefixes of two bytes are in a plain array.
 *
 * Hashes collide and full buckets drop keys, so a result is a guess until the text is compared. */
#ifndef RAX_ENCODER_GRAMMAR_RULES_DICTIONARY_H
#define RAX_ENCODER_GRAMMAR_RULES_DICTIONARY_H

#include "codecs/grammar/model/phrases.h"
#include "codecs/grammar/model/tuning.h"

#define RAX_BUCKET_WAYS 8U
#define RAX_BUCKETS_LOG_MIN 8U
#define RAX_SPELLING_SLACK 32U

/* One cache line. */
typedef struct rax_bucket {
    uint32_t tags[RAX_BUCKET_WAYS]; /* 0 where empty. */
    uint32_t values[RAX_BUCKET_WAYS];
} rax_bucket;

typedef struct rax_entry {
    uint32_t offset; /* Of its text among the spellings. */
    uint32_t length; /* 0 if it is only a part of others, and not in the table. */
} rax_entry;

typedef struct rax_dictionary {
    rax_table entries; /* The first RAX_FIRST_NODE stand for the bytes. */
    uint32_t count;
    /* The entries' text, together to stay in the cache, and then RAX_SPELLING_SLACK bytes. */
    rax_table spellings;
    uint32_t spelt;   /* The size of that text. */
    uint32_t indexed; /* The entries that have been offered to the table. */
    uint32_t waiting; /* Those of the others that will go in. */
    rax_table pairs;  /* The values of all prefixes of two bytes. */
    rax_table buckets;
    unsigned log, max_log;
    uint32_t keys;
} rax_dictionary;

/* Empties the dictionary for a new segment. */
bool rax_dictionary_reset(rax_dictionary *dictionary);
/* Adds the rules from `first_rule` on that have the tuning's `index_uses`, and their parts, as far
 * as the limits allow. Their `uses` must count the pieces that are them, and their `first` be the
 * offset of one. */
bool rax_dictionary_add(rax_dictionary *dictionary, rax_phrases *phrases, uint32_t first_rule,
                        const rax_tuning *tuning, const uint8_t *text);
/* Brings the table up to date. */
bool rax_dictionary_index(rax_dictionary *dictionary);
void rax_dictionary_release(rax_dictionary *dictionary);

/* The top bits of `hash` choose the bucket. The tag has all but the top RAX_BUCKETS_LOG_MIN of
 * them, so a table can grow without the text, and below those as many bits of another hash. */
typedef struct rax_key {
    uint32_t hash, tag;
} rax_key;

/* The chain of a prefix that is whole words of 8 bytes is its key's hash. */
#define RAX_EMPTY_CHAIN 0U

/* The key of a prefix, from the chain of its whole words and the halves of one word more, which has
 * zeros after its byte number `last`. It is all in 32 bits, to be done in vectors. */
static inline rax_key rax_make_key(uint32_t chain, uint32_t low, uint32_t high, uint32_t last) {
    const uint32_t first = ((chain ^ low) + 0x6659FD93U) * 0x9E3779B1U + last;
    const uint32_t hash = ((first ^ first >> 15) * 0x2C1B3C6DU + high) * 0x85EBCA6BU;
    return (rax_key){hash, hash << RAX_BUCKETS_LOG_MIN | first >> (32 - RAX_BUCKETS_LOG_MIN)};
}

/* The key of the first `length` bytes of `text`. It loads all of their last word. */
static inline rax_key rax_key_at(uint32_t chain, const uint8_t *text, uint32_t length) {
    const uint32_t last = (length - 1) % 8;
    const uint64_t word = rax_word_at(text + (length - 1 - last)) & UINT64_MAX >> (56 - 8 * last);
    return rax_make_key(chain, (uint32_t)word, (uint32_t)(word >> 32), last);
}

/* Two bits for each way that holds `tag`. */
static inline uint32_t rax_bucket_ways(const rax_bucket *bucket, uint32_t tag) {
#if defined(__SSE2__)
    const __m128i *tags = (const __m128i *)bucket->tags;
    const __m128i wanted = _mm_set1_epi32((int)tag);
    return (uint32_t)_mm_movemask_epi8(
        _mm_packs_epi32(_mm_cmpeq_epi32(tags[0], wanted), _mm_cmpeq_epi32(tags[1], wanted)));
#else
    uint32_t ways = 0;
    for (uint32_t way = 0; way < RAX_BUCKET_WAYS; way++) {
        ways |= (bucket->tags[way] == tag ? 3U : 0) << 2 * way;
    }
    return ways;
#endif
}

/* The last way if there is none. */
static inline size_t rax_first_way(uint32_t ways) {
    return (size_t)__builtin_ctzll(ways | 1U << 2 * (RAX_BUCKET_WAYS - 1)) / 2;
}

#endif
