/* Taking one placeholder at a time would guess wrong at most branches: label or number, how many
 * digits. So the skeleton is taken in batches, and each goes through four steps:
 *
 *   1. List the placeholders. One vector comparison gives a bit for each in 64 bytes, since no
 *      other byte is a lead.
 *   2. Decode the numbers. A number's slot is known from the skeleton, and its code is among the
 *      bits that were loaded for the one before. So it waits only for that one's table entry.
 *   3. Write each number's text to a buffer. Labels and numbers are then alike.
 *   4. Copy the plain bytes and the placeholders' text in turn, with moves of a fixed size whose
 *      excess the next piece overwrites.
 *
 * To reach its offset in a block, a ranged read replaces the last two by adding up lengths. */
#include "expand.h"

#include "codecs/grammar/format/short_copy.h"

#define GROUP 64U
#define PEEKED_BITS 57U
#define BATCH_MARGIN 16U

_Static_assert(RAX_LABEL_MAX + RAX_WIDE_REACH <= RAX_EXPAND_SPILL, "a label is written whole");
_Static_assert(RAX_WIDE_REACH <= RAX_LABEL_REACH, "put_wide loads beyond a label");
_Static_assert(RAX_WIDE_REACH <= RAX_SKELETON_REACH, "and beyond a skeleton");

typedef uint64_t find_leads_fn(const uint8_t *group);
typedef void spell_fn(rax_expander *e, size_t first);

RAX_INLINE uint64_t find_leads(const uint8_t *group) {
    uint64_t leads = 0;
    for (unsigned at = 0; at < GROUP; at += 8) {
        uint64_t bytes = rax_load64(group + at);
        bytes &= bytes << 1;
        bytes &= bytes << 2 & UINT64_C(0x8080808080808080);
        leads |= (bytes * UINT64_C(0x0002040810204081)) >> 56 << at;
    }
    return leads;
}

#if defined(__x86_64__)
RAX_TARGET_AVX2 RAX_INLINE uint64_t find_leads_avx2(const uint8_t *group) {
    const __m256i lower = _mm256_set1_epi8(RAX_LEAD_MIN - 0x80);
    const __m256i low = _mm256_subs_epu8(_mm256_loadu_si256((const __m256i *)group), lower);
    const __m256i high = _mm256_subs_epu8(_mm256_loadu_si256((const __m256i *)group + 1), lower);
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)_mm256_movemask_epi8(high) << 32;
}
#else
#define find_leads_avx2 find_leads
#endif

void rax_start_block(rax_expander *e, uint32_t slots) {
    memset(e->latest, 0, slots * sizeof *e->latest);
    e->values[0] = e->latest[RAX_NO_SLOT] = 0;
    e->count = 0;
    e->fault = NULL;
}

RAX_INLINE bool list_placeholders(rax_expander *e, find_leads_fn *leads_of, size_t most) {
    const rax_spelling *spellings = e->spellings;
    const size_t placeholders = e->placeholders;
    const uint8_t *group = e->skeleton,
                  *end = group + rax_min((size_t)(e->skeleton_end - group), most);
    rax_insertion *insertion = e->insertions, **number = e->numbers;
    for (; group < end && insertion <= e->insertions + RAX_BATCH_MAX - GROUP / 2; group += GROUP) {
        uint64_t leads = leads_of(group);
        if (RAX_UNLIKELY(end - group < GROUP)) {
            leads = rax_low_bits(leads, (unsigned)(end - group));
        }
        for (; leads != 0; leads &= leads - 1) {
            const uint8_t *lead = group + (unsigned)__builtin_ctzll(leads);
            const size_t placeholder = RAX_LEADS * (size_t)lead[1] + lead[0] - RAX_LEAD_MIN;
            /* This also refuses a second byte that is a lead, so the lists cannot overflow. */
            if (RAX_UNLIKELY(placeholder >= placeholders)) {
                e->fault = "placeholder is not defined";
                return false;
            }
            insertion->lead = lead;
            insertion->spelling = spellings[placeholder];
            *number = insertion++;
            number += spellings[placeholder].label_size == 0;
        }
    }
    e->batch_end = group < end ? group : end;
    e->next_insertion = e->insertions;
    e->insertions_end = insertion;
    e->number_count = (uint32_t)(number - e->numbers);
    e->is_spelt = false;
    return true;
}

RAX_INLINE bool decode_numbers(rax_expander *e) {
    const rax_slot_models *models = e->models;
    const uint8_t *bytes = e->bits;
    const size_t listed = models->count, bit_end = e->bit_end;
    size_t bit = e->bit, count = e->count;
    uint64_t code_bits = rax_peek_bits(bytes, bit);
    RAX_ASSERT(count + e->number_count <= RAX_BLOCK_NUMBERS);
    for (rax_insertion *const *n = e->numbers, *const *end = n + e->number_count; n < end; n++) {
        const size_t slot = (*n)->spelling.slot;
        const rax_slot_model *model =
            RAX_UNLIKELY(slot >= listed) ? &rax_default_model : &models->list[slot];
        const size_t source = e->latest[slot ^ model->to_source], which = source != 0;
        uint64_t value = model->offsets[which] + e->values[source];
        const uint64_t bits = rax_peek_bits(bytes, bit);
        const uint32_t entry = model->tables[which][code_bits & model->masks[which]];
        const unsigned total = entry & 63, length = entry >> RAX_ENTRY_LENGTH_SHIFT & 15;
        const unsigned raw = total - length;
        const uint32_t run = entry >> RAX_ENTRY_RUN_SHIFT;
        const uint64_t magnitude = (uint64_t)(entry >> RAX_ENTRY_HEAD_SHIFT & 15) << raw |
                                   rax_low_bits(bits >> length, raw);
        bit += total;
        code_bits = bits >> total;
        if (run <= RAX_RUN_BELOW) {
            value += model->stride * (magnitude ^ (0 - (uint64_t)run));
        } else if (run != RAX_RUN_SAME) {
            e->bit = (uint32_t)bit;
            value += rax_take_long(bytes, &e->bit, (uint32_t)bit_end);
            bit = e->bit;
        } else if (magnitude >= rax_min(count, RAX_SAME_DISTANCE_MAX)) {
            e->fault = "number repeats one that is not in reach";
            return false;
        } else {
            value = e->values[count - magnitude];
        }
        if (RAX_UNLIKELY(bit > bit_end)) {
            e->fault = "numbers overrun their block";
            return false;
        }
        if (RAX_UNLIKELY(total > PEEKED_BITS - RAX_NUMBER_CODE_BITS || run > RAX_RUN_SAME)) {
            code_bits = rax_peek_bits(bytes, bit);
        }
        e->values[++count] = value;
        e->latest[slot] = (uint16_t)count;
    }
    e->bit = (uint32_t)bit;
    e->count = (uint32_t)count;
    return true;
}

/* Starts a batch of at most `most` bytes if the last is used up. False at the end or a fault. */
RAX_INLINE bool has_batch(rax_expander *e, find_leads_fn *leads_of, size_t most) {
    if (e->skeleton < e->batch_end) {
        return true;
    }
    if (e->skeleton >= e->skeleton_end) {
        return false;
    }
    return list_placeholders(e, leads_of, most) && decode_numbers(e);
}

/* About the skeleton that spells so much text, since a read has no use for numbers beyond it. */
RAX_INLINE size_t batch_for(const rax_expander *e, size_t text_size) {
    return (size_t)((uint64_t)text_size * e->density >> RAX_DENSITY_LOG) + BATCH_MARGIN;
}

RAX_INLINE const uint64_t *batch_values(const rax_expander *e) {
    return e->values + 1 + e->count - e->number_count;
}

RAX_INLINE void set_numeral(rax_spelling *insertion, const uint8_t *text, const uint8_t *end) {
    insertion->label = text;
    insertion->label_size = (uint32_t)(end - text);
}

/* Gives the batch's numbers their text, from `first` on. */
RAX_INLINE void spell(rax_expander *e, size_t first) {
    const uint64_t *values = batch_values(e);
    for (size_t i = first; i < e->number_count; i++) {
        rax_spelling *insertion = &e->numbers[i]->spelling;
        set_numeral(insertion, e->numerals[i],
                    rax_put_any_numeral(insertion->format, values[i], e->numerals[i]));
    }
}

#if defined(__x86_64__)
/* The steps are separate loops since one number takes long, and few of those would overlap. */
RAX_TARGET_AVX2 RAX_INLINE void spell_avx2(rax_expander *e, size_t first) {
    const uint64_t *values = batch_values(e);
    const size_t count = e->number_count;
    rax_digits digits[RAX_BATCH_MAX + 1];
    for (size_t i = first; i < count; i++) {
        digits[i] = rax_split_digits(e->numbers[i]->spelling.format, values[i]);
    }
    digits[count] = (rax_digits){0};
    for (size_t i = first; i < count; i += 2) {
        rax_make_digits_avx2(digits + i);
    }
    for (size_t i = first; i < count; i++) {
        rax_spelling *insertion = &e->numbers[i]->spelling;
        set_numeral(insertion, e->numerals[i],
                    rax_put_numeral_avx2(insertion->format, values[i], digits + i, e->numerals[i]));
    }
}
#else
#define spell_avx2 spell
#endif

/* Those before have been passed over. */
RAX_INLINE size_t first_number_left(const rax_expander *e) {
    size_t first = 0;
    while (first < e->number_count && e->numbers[first] < e->next_insertion) {
        first++;
    }
    return first;
}

RAX_INLINE uint8_t *put_wide(uint8_t *out, const uint8_t *text, size_t size) {
    *(rax_wide *)out = *(const rax_wide *)text;
    for (size_t at = RAX_WIDE; RAX_UNLIKELY(at < size); at += RAX_WIDE_REACH) {
        *(rax_wide *)(out + at) = *(const rax_wide *)(text + at);
        *(rax_wide *)(out + at + RAX_WIDE) = *(const rax_wide *)(text + at + RAX_WIDE);
    }
    return out + size;
}

RAX_INLINE uint8_t *put_batch(rax_expander *e, uint8_t *out, const uint8_t *stop) {
    const uint8_t *next = e->skeleton;
    const rax_insertion *i = e->next_insertion, *end = e->insertions_end;
    for (; i < end && i->lead - next < stop - out; i++) {
        const rax_insertion insertion = *i;
        out = put_wide(out, next, (size_t)(insertion.lead - next));
        out = put_wide(out, insertion.spelling.label, insertion.spelling.label_size);
        next = insertion.lead + 2;
    }
    const uint8_t *run_end = i < end ? i->lead : e->batch_end;
    if (next < run_end && out < stop) {
        const size_t size = rax_min((size_t)(run_end - next), (size_t)(stop - out));
        out = put_wide(out, next, size);
        next += size;
    }
    e->skeleton = next;
    e->next_insertion = i;
    return out;
}

RAX_INLINE size_t expand(rax_expander *e, find_leads_fn *leads_of, spell_fn *spell_from,
                         uint8_t *start, size_t size) {
    uint8_t *out = start;
    for (const uint8_t *stop = start + size;
         out < stop && has_batch(e, leads_of, batch_for(e, (size_t)(stop - out)));) {
        if (!e->is_spelt) {
            spell_from(e, first_number_left(e));
            e->is_spelt = true;
        }
        out = put_batch(e, out, stop);
    }
    return (size_t)(out - start);
}

RAX_INLINE size_t pass_over(rax_expander *e, find_leads_fn *leads_of, size_t size) {
    size_t left = size;
    while (left > 0 && has_batch(e, leads_of, batch_for(e, left))) {
        const uint64_t *values = batch_values(e);
        for (size_t n = 0, count = e->number_count; n < count; n++) {
            rax_spelling *insertion = &e->numbers[n]->spelling;
            insertion->label_size = rax_numeral_size(insertion->format, values[n]);
        }
        const uint8_t *next = e->skeleton;
        const rax_insertion *i = e->next_insertion, *end = e->insertions_end;
        for (; i < end && (size_t)(i->lead - next) + i->spelling.label_size <= left;
             next = i++->lead + 2) {
            left -= (size_t)(i->lead - next) + i->spelling.label_size;
        }
        const uint8_t *run_end = i < end ? i->lead : e->batch_end;
        const size_t run = next < run_end ? rax_min((size_t)(run_end - next), left) : 0;
        left -= run;
        e->skeleton = next + run;
        e->next_insertion = i;
        if (i < end) {
            break;
        }
    }
    return size - left;
}

RAX_TARGET_AVX2 static size_t expand_avx2(rax_expander *e, uint8_t *out, size_t size) {
    return expand(e, find_leads_avx2, spell_avx2, out, size);
}

RAX_TARGET_AVX2 static size_t pass_over_avx2(rax_expander *e, size_t size) {
    return pass_over(e, find_leads_avx2, size);
}

uint32_t rax_expand(rax_expander *e, uint8_t *out, uint32_t size) {
    const size_t made =
        rax_cpu_has_avx2() ? expand_avx2(e, out, size) : expand(e, find_leads, spell, out, size);
    return e->fault == NULL ? (uint32_t)made : 0;
}

uint32_t rax_pass_over(rax_expander *e, uint32_t size) {
    const size_t passed =
        rax_cpu_has_avx2() ? pass_over_avx2(e, size) : pass_over(e, find_leads, size);
    return e->fault == NULL ? (uint32_t)passed : 0;
}
