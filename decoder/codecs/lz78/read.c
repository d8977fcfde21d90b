/* Partial decoding, after Goto, Ono, Sadakane and Yamashita: rank and select find a marked phrase,
 * and each phrase from there is decoded from its end by following parents. */
#include "layout.h"

#define LONG_PHRASE UINT8_MAX

/* A phrase's first byte, and above it the length, or LONG_PHRASE if that is less. An LZW entry ends
 * in the first byte of the following phrase, which takes a walk of its own to find. Never 0. */
typedef uint16_t head;

typedef struct phrase_reader {
    rax_lz78_layout layout;
    uint32_t longest; /* No phrase of a valid chunk is longer. */
    /* The phrase cache of lzw and lzw2. Threads that race to fill a head store the same value. */
    rax_sparse heads;
} phrase_reader;

static rax_status disagreement(const phrase_reader *r, rax_error *error) {
    return rax_damaged(error, r->layout.chunk->file_offset + r->layout.starts.directory,
                       "phrase index does not match the phrases");
}

static rax_status too_long(const phrase_reader *r, uint32_t phrase, rax_error *error) {
    return rax_damaged(error, r->layout.chunk->file_offset + rax_lz78_bit(&r->layout, phrase) / 8,
                       "phrases do not add up to the text size");
}

static _Atomic head *head_slot(const phrase_reader *r, uint32_t phrase) {
    return (_Atomic head *)r->heads.data + phrase;
}

static head lengthened(head known, uint32_t more) {
    const uint32_t length = (known >> 8) + more;
    return (head)((length < LONG_PHRASE ? length : LONG_PHRASE) << 8 | (known & UINT8_MAX));
}

/* Walks up to a cached phrase or an initial entry, then again to cache the phrases on the way. */
static rax_status fill_heads(const phrase_reader *r, uint32_t phrase, head *found,
                             rax_error *error) {
    const rax_lz78_layout *layout = &r->layout;
    rax_lz78_code code;
    head top = 0;
    uint32_t steps = 0;
    for (uint32_t at = phrase;; at = code.entry - layout->initial) {
        top = atomic_load_explicit(head_slot(r, at), memory_order_relaxed);
        if (top != 0) {
            break;
        }
        RAX_TRY(rax_lz78_load(layout, at, &code, error));
        if (code.entry < layout->initial) {
            const rax_lz78_root root = rax_lzw_root(code.entry);
            top = lengthened(root.bytes[0], root.length);
            break;
        }
        if (++steps > r->longest) {
            return too_long(r, phrase, error);
        }
    }
    *found = lengthened(top, steps);
    for (uint32_t at = phrase;; at = code.entry - layout->initial, steps--) {
        RAX_TRY(rax_sparse_claim(&r->heads, (size_t)at * sizeof(head), sizeof(head), error));
        atomic_store_explicit(head_slot(r, at), lengthened(top, steps), memory_order_relaxed);
        if (steps == 0) {
            return RAX_OK;
        }
        RAX_TRY(rax_lz78_load(layout, at, &code, error));
    }
}

RAX_INLINE rax_status find_head(const phrase_reader *r, uint32_t phrase, head *found,
                                rax_error *error) {
    *found = atomic_load_explicit(head_slot(r, phrase), memory_order_relaxed);
    return *found != 0 ? RAX_OK : fill_heads(r, phrase, found, error);
}

RAX_INLINE rax_status measure(const phrase_reader *r, uint32_t phrase, bool has_byte,
                              uint32_t *length, rax_error *error) {
    if (!has_byte) {
        head known = 0;
        RAX_TRY(find_head(r, phrase, &known, error));
        *length = known >> 8;
        if (*length < LONG_PHRASE) {
            return RAX_OK;
        }
    }
    rax_lz78_code code;
    for (uint32_t at = phrase, steps = 0; steps < r->longest; steps++) {
        RAX_TRY(rax_lz78_load(&r->layout, at, &code, error));
        if (code.entry < r->layout.initial) {
            *length = steps + (has_byte ? 1 : rax_lzw_root(code.entry).length);
            return RAX_OK;
        }
        at = code.entry - r->layout.initial;
    }
    return too_long(r, phrase, error);
}

/* Writes bytes `from` to `to` of a phrase, whose length is as `measure` found it. */
RAX_INLINE rax_status spell(const phrase_reader *r, uint32_t phrase, bool has_byte, uint32_t length,
                            uint32_t from, uint32_t to, uint8_t *dst, rax_error *error) {
    for (; length > from; length--) {
        rax_lz78_code code;
        RAX_TRY(rax_lz78_load(&r->layout, phrase, &code, error));
        phrase = code.entry - r->layout.initial;
        if (!has_byte && code.entry < r->layout.initial) {
            const rax_lz78_root root = rax_lzw_root(code.entry);
            for (uint32_t i = from; i < root.length && i < to; i++) {
                dst[i - from] = root.bytes[i];
            }
            break;
        }
        if (length <= to) {
            head last = code.byte;
            if (!has_byte) {
                RAX_TRY(find_head(r, phrase + 1, &last, error));
            }
            dst[length - 1 - from] = (uint8_t)last;
        }
        if (code.entry < r->layout.initial) {
            break;
        }
    }
    return RAX_OK;
}

/* The last marked phrase that starts at or before `offset`, and how far before. */
static rax_status find_mark(const phrase_reader *r, uint32_t offset, uint32_t *phrase,
                            uint32_t *distance, rax_error *error) {
    const rax_lz78_layout *layout = &r->layout;
    uint32_t rank = 0;
    uint32_t start = 0;
    RAX_TRY(rax_elias_fano_rank(&layout->starts, offset, &rank, error));
    *phrase = rank - 1;
    RAX_TRY(rax_elias_fano_select(&layout->starts, rank - 1, &start, error));
    if (layout->sample > 1) {
        RAX_TRY(rax_elias_fano_select(&layout->numbers, rank - 1, phrase, error));
    }
    *distance = offset - start;
    return start > offset || *distance >= layout->sample + r->longest ? disagreement(r, error)
                                                                      : RAX_OK;
}

RAX_INLINE rax_status read_phrases(const phrase_reader *r, bool has_byte, uint32_t offset,
                                   uint8_t *dst, uint32_t wanted, rax_error *error) {
    uint32_t phrase = 0;
    uint32_t from = 0;
    RAX_TRY(find_mark(r, offset, &phrase, &from, error));
    for (; wanted > 0; phrase++) {
        if (phrase >= r->layout.phrases) {
            return disagreement(r, error);
        }
        uint32_t length = 0;
        RAX_TRY(measure(r, phrase, has_byte, &length, error));
        if (from >= length) {
            from -= length;
            continue;
        }
        const uint32_t taken = length - from < wanted ? length - from : wanted;
        RAX_TRY(spell(r, phrase, has_byte, length, from, from + taken, dst, error));
        dst += taken;
        wanted -= taken;
        from = 0;
    }
    return RAX_OK;
}

rax_status rax_lz78_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                         rax_error *error) {
    const phrase_reader *r = reader;
    return r->layout.byte_bits != 0 ? read_phrases(r, true, offset, dst, length, error)
                                    : read_phrases(r, false, offset, dst, length, error);
}

rax_status rax_lz78_open(uint32_t initial, const rax_segment *segment, void **reader,
                         rax_error *error) {
    RAX_TRY(rax_arena_alloc(segment->arena, sizeof(phrase_reader), reader, error));
    phrase_reader *r = *reader;
    RAX_TRY(rax_lz78_read_layout(&r->layout, segment->chunks, initial, error));
    /* A phrase's ancestors are phrases of every shorter length from 2, and all fit in the text. */
    r->longest = 2;
    while ((uint64_t)r->longest * r->longest < 2 * (uint64_t)segment->text_size + 2) {
        r->longest *= 2;
    }
    if (initial == RAX_LZ78_INITIAL) {
        return RAX_OK;
    }
    return rax_sparse_create(&r->heads, segment->arena, (size_t)r->layout.phrases * sizeof(head),
                             error);
}
