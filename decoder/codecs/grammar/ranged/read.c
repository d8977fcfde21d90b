/* A ranged read of codec `grammar` or `rules`.
 *
 * THE PROBLEM. The text is a row of tokens. Most are leaves that name a node, whose own definition
 * names two more, and so on down to bytes. 256 bytes of prose are some 35 leaves and 200 nodes,
 * which were defined all over the segment. A read must be quick when nothing of that is in memory,
 * since files are opened for a few reads and are larger than any cache. It must also come down to
 * about a microsecond where the same segment is read again and again.
 *
 * THE STEPS. A read fills a window of its output at a time:
 *
 *   1. Find the stretch of tokens that holds the offset, through the directory and the samples, and
 *      parse it into places (stretch.h).
 *   2. Measure leaves from the nearer end of the stretch up to the offset, and take those that the
 *      range covers. A copy becomes another range, and goes back to step 1 (ranges.c).
 *   3. Expand the nodes among those leaves, one level of all of them at a time (nodes.c).
 *   4. Fill in the copies that overlap their own source.
 *
 * For example, with the nodes X = "time" "out" and Y = X " at", bytes 2 to 7 of the leaf Y wait as
 * one node. The next level gives X, which waits, and " at", of which the space is written. The
 * level after that writes "me" and "out".
 *
 * COLD. Steps 2 and 3 look each leaf up in the file's own pages (look_up.c). In codec `rules` a
 * node's record is found by a multiplication, and the records lie together, in a tenth of the file.
 * In codec `grammar` it takes a search for the node's OPEN token, anywhere among the tokens. No
 * step waits for a single page: one that is missing is noted, the other leaves or ranges are tried,
 * and all that was noted is fetched at once. Pages of rules stay in the cache for as long as they
 * are used, and so does what is learnt of the hot symbols (ranks.h). So each read leaves less for
 * the next.
 *
 * WARM. A segment that is read often gets a dictionary with the text of every node (dictionary.c).
 * Step 2 then writes each leaf with one wide move, and step 3 has nothing to do. It takes no lock.
 *
 * DISTANT. Where a fetch is a round trip, the first read of a segment asks at once for all the
 * tables that it could need, and for the tokens around a guess. Only copies then cost more trips.
 *
 * BOUNDS. Every byte comes from a page that has passed its check. A child must be shorter than its
 * node and a copy at most 64 deep, so a hostile file gets no more work than SPEC.md states. */
#include "read.h"

#include "dictionary.h"
#include "memory/cache.h"
#include "window.h"

/* Of a distant segment: all that a read can need is fetched if it is no more than this. */
#define WHOLE_PREFIX_MAX (6U << 20)
/* Otherwise, the tokens this near the guess. That allows for an unevenly compressed chunk, and most
 * near copies then need no trip of their own. */
#define TOKENS_BEFORE_GUESS (1536U << 10)
#define TOKENS_AFTER_GUESS (128U << 10)
/* A shorter read finds its tokens page by page. */
#define LONG_READ 4096U

/* Where in the payload the tokens for a text offset are, if the chunk is evenly compressed. */
static uint32_t guess_tokens(const rax_reader_chunk *c, uint32_t offset) {
    const uint32_t inside = offset - rax_min32(offset, c->chunk->text_offset);
    const uint32_t size = c->chunk->payload_size - c->layout.tokens;
    return c->layout.tokens + (uint32_t)((uint64_t)rax_min32(inside, c->chunk->text_size) * size /
                                         c->chunk->text_size);
}

static const rax_reader_chunk *chunk_with(const rax_grammar_reader *r, uint32_t offset) {
    return &r->chunks[rax_chunk_at(r->segment->chunks, r->segment->chunk_count, offset)->number];
}

/* Guesses at the tokens of a range, with `before` and `after` bytes to spare. */
static void guess_range(rax_reading *reading, uint32_t offset, uint32_t length, uint32_t before,
                        uint32_t after) {
    const rax_reader_chunk *last = chunk_with(reading->reader, offset + length - 1);
    for (const rax_reader_chunk *c = chunk_with(reading->reader, offset); c <= last; c++) {
        const uint32_t guess = guess_tokens(c, offset);
        const uint32_t start = guess - rax_min32(guess - c->layout.tokens, before);
        rax_fetch_guess(&reading->fetch, c->chunk, start,
                        guess_tokens(c, offset + length) - start + after, RAX_LIFETIME_SHORT);
    }
}

/* All that a read needs lies before its end. */
static rax_status fetch_ahead(rax_reading *reading, uint32_t offset, uint32_t length) {
    rax_grammar_reader *r = reading->reader;
    const rax_reader_chunk *last = chunk_with(r, offset + length - 1);
    const uint64_t prefix =
        last->chunk->file_offset + last->chunk->payload_size - r->segment->chunks->file_offset;
    const uint32_t done = r->guessed_chunks, through = last->chunk->number + 1;
    const bool is_first =
        done < through &&
        rax_cache_has_room(r->segment->cache, 2 * rax_min(prefix, WHOLE_PREFIX_MAX));
    for (const rax_reader_chunk *c = r->chunks + done; is_first && c <= last; c++) {
        rax_fetch_guess(&reading->fetch, c->chunk, 0,
                        prefix <= WHOLE_PREFIX_MAX ? c->chunk->payload_size : c->layout.tokens,
                        RAX_LIFETIME_LONG);
    }
    if (is_first || length >= LONG_READ) {
        guess_range(reading, offset, length, done == 0 ? TOKENS_BEFORE_GUESS : TOKENS_AFTER_GUESS,
                    TOKENS_AFTER_GUESS);
    }
    RAX_TRY(rax_fetch_run(&reading->fetch, reading->error));
    if (is_first) {
        r->guessed_chunks = through;
    }
    return RAX_OK;
}

/* A repeat inside another's period was listed after it. */
static void run_repeats(rax_read_window *w) {
    while (w->repeat_count > 0) {
        const rax_repeat p = w->repeats[--w->repeat_count];
        const uint8_t *source = w->text + p.at - p.period;
        for (uint32_t done = 0; done < p.length; done += done + p.period) {
            memcpy(w->text + p.at + done, source, rax_min32(done + p.period, p.length - done));
        }
    }
}

static rax_status fill_window(rax_read_window *w, const rax_dictionary_view *dictionary,
                              uint32_t size) {
    w->range_count = w->blocked_count = w->repeat_count = w->node_count = w->spelt_count = 0;
    RAX_TRY(rax_add_range(w, w->earlier_offset + w->earlier_size, 0, size, 0));
    RAX_TRY(rax_walk_ranges(w, dictionary));
    if (dictionary == NULL) {
        RAX_TRY(rax_expand_nodes(w));
        rax_keep_ranks(w->reading.reader, w->spelt, w->spelt_count, w->text);
    }
    run_repeats(w);
    return RAX_OK;
}

rax_status rax_grammar_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                            rax_error *error) {
    rax_grammar_reader *r = reader;
    rax_read_window w;
    w.reading.reader = r;
    w.reading.error = error;
    rax_fetch_init(&w.reading.fetch, true);
    w.reading.reads_tokens_once = false;
    w.reading.token_chunk = NULL;
    w.earlier = dst;
    w.earlier_offset = offset;
    if (RAX_UNLIKELY(r->segment->distant)) {
        RAX_TRY(fetch_ahead(&w.reading, offset, length));
    }
    const rax_dictionary_view *dictionary =
        atomic_load_explicit(&r->dictionary, memory_order_acquire);
    if (dictionary == NULL) {
        /* In a large file, each of these would be a wait of its own. */
        __builtin_prefetch(r->chunks);
        __builtin_prefetch(r->actions + RAX_TOKEN_HOT);
        __builtin_prefetch(r->hints);
        __builtin_prefetch(r->rank_frames);
        dictionary = rax_consider_dictionary(&w.reading, length);
    }
    w.reading.reads_tokens_once = dictionary == NULL && r->has_rules;
    /* The end of the output has no room for wide moves to spill into. */
    uint8_t last[RAX_WINDOW_ITEMS + RAX_WIDE_REACH];
    uint32_t most = dictionary != NULL ? RAX_WINDOW_MAX : RAX_WINDOW_ITEMS;
    for (w.earlier_size = 0; w.earlier_size < length;) {
        const uint32_t left = length - w.earlier_size;
        const uint32_t size =
            left <= RAX_WINDOW_ITEMS ? left : rax_min32(left - RAX_WIDE_REACH, most);
        w.text = size == left ? last : dst + w.earlier_size;
        const rax_status status = fill_window(&w, dictionary, size);
        if (status == RAX_WINDOW_CROWDED) {
            RAX_ASSERT(size > RAX_WINDOW_ITEMS);
            most = RAX_WINDOW_ITEMS;
            continue;
        }
        RAX_TRY(status);
        if (w.text == last) {
            memcpy(dst + w.earlier_size, last, size);
        }
        w.earlier_size += size;
    }
    return RAX_OK;
}
