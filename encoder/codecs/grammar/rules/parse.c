#include "parse.h"

#include "common/cpu.h"
#include "longest_match.h"

/* No match crosses the end of a span. Not a power of two, so that lanes spread over the cache. */
#define SPAN_SIZE 8100U
#define TASK_SIZE (32 * SPAN_SIZE)
#define TASKS_MAX (RAX_GRAMMAR_TEXT_MAX / TASK_SIZE + 1)

typedef struct parse {
    const rax_dictionary *dictionary;
    const rax_window *window;
    uint32_t first_copy, end_copy;
    rax_parse_range *spans;
    uint32_t span_count;
    uint32_t task_starts[TASKS_MAX + 1]; /* In spans. */
    uint32_t task_count;
} parse;

static void cut_spans(parse *p, const rax_phrases *phrases, uint32_t *guesses) {
    const rax_copy *copies = phrases->copies.data;
    const rax_window *window = p->window;
    uint32_t at = window->start;
    uint32_t total = 0;
    for (uint32_t i = p->first_copy; i <= p->end_copy; i++) {
        const rax_copy next = i < p->end_copy ? copies[i] : (rax_copy){window->end, 0, 0};
        while (at < next.offset) {
            const uint32_t size = rax_min32(next.offset - at, SPAN_SIZE);
            if (total >= p->task_count * TASK_SIZE) {
                p->task_starts[p->task_count++] = p->span_count;
            }
            const uint8_t *start = window->text + at;
            p->spans[p->span_count++] = (rax_parse_range){start, start + size, guesses + total, 0};
            at += size;
            total += size;
        }
        at += next.length;
    }
    p->task_starts[p->task_count] = p->span_count;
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

/* Spells the span in bytes from `at` on, after its first `kept` guesses. */
static void spell_out(rax_parse_range *span, uint32_t kept, const uint8_t *at) {
    for (span->count = kept; at < span->end; at++) {
        span->guesses[span->count++] = *at * 256U + 1;
    }
}

static void verify(const parse *p, rax_parse_range *span) {
    const rax_entry *entries = p->dictionary->entries.data;
    const uint8_t *spellings = p->dictionary->spellings.data;
    const uint8_t *end = p->window->text + p->window->end;
    const uint32_t *guesses = span->guesses;
    const uint8_t *at = span->start;
    for (uint32_t i = 0, count = span->count; i < count; i++) {
        const rax_entry entry = entries[guesses[i] >> 8];
        const uint32_t length = guesses[i] & 0xFF;
        if (entry.length != length || !same_text(spellings + entry.offset, at, length, end)) {
            spell_out(span, i, at);
            return;
        }
        at += length;
    }
}

static void run_task(void *context, uint32_t task) {
    const parse *p = context;
    rax_parse_range *spans = p->spans + p->task_starts[task];
    const uint32_t count = p->task_starts[task + 1] - p->task_starts[task];
    const bool has_entries = p->dictionary->log != 0 && p->window->start >= 8;
    if (has_entries) {
        rax_longest_matches(p->dictionary, spans, count);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (has_entries) {
            verify(p, &spans[i]);
        } else {
            spell_out(&spans[i], 0, spans[i].start);
        }
    }
}

static rax_piece *add_span(const rax_parse_range *span, rax_piece *piece) {
    for (uint32_t i = 0; i < span->count; i++) {
        const uint32_t guess = span->guesses[i];
        *piece++ = (rax_piece){guess >> 8, 0, (uint8_t)guess, RAX_PIECE_SYMBOL};
    }
    return piece;
}

static bool gather(const parse *p, rax_phrases *phrases) {
    uint32_t count = phrases->piece_count + p->end_copy - p->first_copy;
    for (uint32_t i = 0; i < p->span_count; i++) {
        count += p->spans[i].count;
    }
    rax_piece *pieces = rax_table_grow(&phrases->pieces, count * sizeof *pieces,
                                       phrases->piece_count * sizeof *pieces);
    if (pieces == NULL) {
        return false;
    }
    const rax_copy *copies = phrases->copies.data;
    rax_piece *piece = pieces + phrases->piece_count;
    for (uint32_t span = 0, copy = p->first_copy; piece < pieces + count;) {
        if (span < p->span_count &&
            (copy == p->end_copy || p->spans[span].start < p->window->text + copies[copy].offset)) {
            piece = add_span(&p->spans[span++], piece);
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
    const size_t most_spans = size / SPAN_SIZE + (p.end_copy - p.first_copy) + 1;
    p.spans = rax_table_grow(&parser->spans, most_spans * sizeof *p.spans, 0);
    uint32_t *guesses = rax_table_grow(&parser->guesses, size * sizeof *guesses, 0);
    if (p.spans == NULL || guesses == NULL || !rax_dictionary_index(dictionary)) {
        return false;
    }
    cut_spans(&p, phrases, guesses);
    rax_thread_pool_for(thread_pool, p.task_count, run_task, &p);
    return gather(&p, phrases);
}

void rax_parser_release(rax_parser *parser) {
    rax_table_release(&parser->spans);
    rax_table_release(&parser->guesses);
}
