#include "parse.h"

#include "common/cpu.h"
#include "longest_match.h"

/* No match crosses the end of a range. Not a power of two, so that lanes spread over the cache. */
#define RANGE_SIZE 8100U
#define TASK_SIZE (32 * RANGE_SIZE)
#define TASKS_MAX (RAX_GRAMMAR_TEXT_MAX / TASK_SIZE + 1)

typedef struct parse {
    const rax_dictionary *dictionary;
    const rax_window *window;
    uint32_t first_copy, end_copy;
    rax_parse_range *ranges;
    uint32_t range_count;
    uint32_t task_starts[TASKS_MAX + 1]; /* In ranges. */
    uint32_t task_count;
} parse;

static void cut_ranges(parse *p, const rax_phrases *phrases, uint32_t *guesses) {
    const rax_copy *copies = phrases->copies.data;
    const rax_window *window = p->window;
    uint32_t at = window->start;
    uint32_t total = 0;
    for (uint32_t i = p->first_copy; i <= p->end_copy; i++) {
        const rax_copy next = i < p->end_copy ? copies[i] : (rax_copy){window->end, 0, 0};
        while (at < next.offset) {
            const uint32_t size = rax_min32(next.offset - at, RANGE_SIZE);
            if (total >= p->task_count * TASK_SIZE) {
                RAX_ASSERT(p->task_count < TASKS_MAX);
                p->task_starts[p->task_count++] = p->range_count;
            }
            const uint8_t *start = window->text + at;
            p->ranges[p->range_count++] =
                (rax_parse_range){start, start + size, guesses + total, 0};
            at += size;
            total += size;
        }
        at += next.length;
    }
    p->task_starts[p->task_count] = p->range_count;
}

static bool same_text(const uint8_t *spelling, const uint8_t *at, uint32_t length,
                      const uint8_t *end) {
    if (RAX_UNLIKELY(length > RAX_SPELLING_SLACK || end - at < RAX_SPELLING_SLACK)) {
        return memcmp(spelling, at, length) == 0;
    }
#if defined(__SSE2__)
    const __m128i equal = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)spelling),
                                         _mm_loadu_si128((const __m128i *)at));
    return (uint32_t)__builtin_ctz(~(uint32_t)_mm_movemask_epi8(equal)) >= length;
#else
    const uint32_t second = length > 8 ? length - 8 : 0;
    const uint64_t difference = (rax_word_at(spelling) ^ rax_word_at(at)) |
                                (rax_word_at(spelling + second) ^ rax_word_at(at + second));
    return difference << (8 * (8 - (length - second))) == 0;
#endif
}

/* Spells the range in bytes from `at` on, after its first `kept` guesses. */
static void spell_out(rax_parse_range *range, uint32_t kept, const uint8_t *at) {
    for (range->count = kept; at < range->end; at++) {
        range->guesses[range->count++] = *at * 256U + 1;
    }
}

static void verify(const parse *p, rax_parse_range *range) {
    const rax_entry *entries = p->dictionary->entries.data;
    const uint8_t *spellings = p->dictionary->spellings.data;
    const uint8_t *end = p->window->text + p->window->end;
    const uint32_t *guesses = range->guesses;
    const uint8_t *at = range->start;
    for (uint32_t i = 0, count = range->count; i < count; i++) {
        const rax_entry entry = entries[guesses[i] >> 8];
        const uint32_t length = guesses[i] & 0xFF;
        if (entry.length != length || !same_text(spellings + entry.offset, at, length, end)) {
            spell_out(range, i, at);
            return;
        }
        at += length;
    }
    RAX_ASSERT(at == range->end);
}

static void run_task(void *context, uint32_t task) {
    const parse *p = context;
    rax_parse_range *ranges = p->ranges + p->task_starts[task];
    const uint32_t count = p->task_starts[task + 1] - p->task_starts[task];
    const bool has_entries = p->dictionary->log != 0 && p->window->start >= 8;
    if (has_entries) {
        rax_longest_matches(p->dictionary, ranges, count);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (has_entries) {
            verify(p, &ranges[i]);
        } else {
            spell_out(&ranges[i], 0, ranges[i].start);
        }
    }
}

static rax_piece *add_range(const rax_parse_range *range, rax_piece *piece) {
    for (uint32_t i = 0; i < range->count; i++) {
        const uint32_t guess = range->guesses[i];
        *piece++ = (rax_piece){guess >> 8, 0, (uint8_t)guess, RAX_PIECE_SYMBOL};
    }
    return piece;
}

static bool gather(const parse *p, rax_phrases *phrases) {
    uint32_t count = phrases->piece_count + p->end_copy - p->first_copy;
    for (uint32_t i = 0; i < p->range_count; i++) {
        count += p->ranges[i].count;
    }
    rax_piece *pieces = rax_table_grow(&phrases->pieces, count * sizeof *pieces,
                                       phrases->piece_count * sizeof *pieces);
    if (pieces == NULL) {
        return false;
    }
    const rax_copy *copies = phrases->copies.data;
    rax_piece *piece = pieces + phrases->piece_count;
    for (uint32_t range = 0, copy = p->first_copy; piece < pieces + count;) {
        if (range < p->range_count &&
            (copy == p->end_copy ||
             p->ranges[range].start < p->window->text + copies[copy].offset)) {
            piece = add_range(&p->ranges[range++], piece);
        } else {
            *piece++ = (rax_piece){.value = copy++, .kind = RAX_PIECE_COPY};
        }
    }
    phrases->piece_count = count;
    return true;
}

bool rax_parse(rax_parser *parser, rax_dictionary *dictionary, const rax_window *window,
               uint32_t *copy, rax_thread_pool *thread_pool, rax_phrases *phrases) {
    const rax_copy *copies = phrases->copies.data;
    parse p = {.dictionary = dictionary, .window = window, .first_copy = *copy};
    while (*copy < phrases->copy_count && copies[*copy].offset < window->end) {
        ++*copy;
    }
    p.end_copy = *copy;
    const size_t size = window->end - window->start;
    const size_t max_ranges = size / RANGE_SIZE + (p.end_copy - p.first_copy) + 1;
    p.ranges = rax_table_grow(&parser->ranges, max_ranges * sizeof *p.ranges, 0);
    uint32_t *guesses = rax_table_grow(&parser->guesses, size * sizeof *guesses, 0);
    if (p.ranges == NULL || guesses == NULL || !rax_dictionary_index(dictionary)) {
        return false;
    }
    cut_ranges(&p, phrases, guesses);
    rax_thread_pool_for(thread_pool, p.task_count, run_task, &p);
    return gather(&p, phrases);
}

void rax_parser_release(rax_parser *parser) {
    rax_table_release(&parser->ranges);
    rax_table_release(&parser->guesses);
}
