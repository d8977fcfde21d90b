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

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#define RAX_BUCKET_WAYS 8U
#define RAX_SPELLING_SLACK 16U

/* One cache line. The top bits of a key choose the bucket, and 32 others are its tag. */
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
    unsigned log;
    uint32_t keys;
} rax_dictionary;

/* Empties the dictionary for a new segment. */
bool rax_dictionary_reset(rax_dictionary *dictionary);
/* Adds the rules from `first_rule` on that have the tuning's `index_uses`, and their parts. Their
 * `uses` must count the pieces that are them, and their `first` be the offset of one. */
bool rax_dictionary_add(rax_dictionary *dictionary, rax_phrases *phrases, uint32_t first_rule,
                        const rax_tuning *tuning, const uint8_t *text);
/* Brings the table up to date. */
bool rax_dictionary_index(rax_dictionary *dictionary);
void rax_dictionary_release(rax_dictionary *dictionary);

/* The key of a prefix, from the chain of its whole words and the 1 to 8 bytes after them. */
static inline uint64_t rax_prefix_key(uint64_t chain, uint64_t bytes, uint64_t length) {
    return (chain ^ bytes) * (UINT64_C(0x9E3779B97F4A7C15) + length * UINT64_C(0x3C6EF372));
}

#define RAX_EMPTY_CHAIN UINT64_C(0xD6E8FEB86659FD93)

/* The chain of a prefix that is whole words. */
static inline uint64_t rax_key_chain(uint64_t key) {
    return key << 29 | key >> 35;
}

static inline uint32_t rax_key_tag(uint64_t key) {
    return (uint32_t)(key >> 24);
}

/* One bit for each way that holds `tag`. */
static inline uint32_t rax_bucket_ways(const rax_bucket *bucket, uint32_t tag) {
#if defined(__SSE2__)
    const __m128i *tags = (const __m128i *)bucket->tags;
    const __m128i wanted = _mm_set1_epi32((int)tag);
    const __m128i equal =
        _mm_packs_epi32(_mm_cmpeq_epi32(tags[0], wanted), _mm_cmpeq_epi32(tags[1], wanted));
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16(equal, _mm_setzero_si128()));
#else
    uint32_t ways = 0;
    for (uint32_t way = 0; way < RAX_BUCKET_WAYS; way++) {
        ways |= (uint32_t)(bucket->tags[way] == tag) << way;
    }
    return ways;
#endif
}

/* The value under `tag`, or 0, without a branch. */
static inline uint32_t rax_bucket_value(const rax_bucket *bucket, uint32_t tag) {
    const uint32_t ways = rax_bucket_ways(bucket, tag);
    const unsigned way = (unsigned)__builtin_ctz(ways | 1U << (RAX_BUCKET_WAYS - 1));
    return bucket->values[way] & -(uint32_t)(ways != 0);
}

#endif
