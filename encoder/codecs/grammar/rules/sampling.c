/* Pairing costs more than parsing, and the strings that matter most are in any sample. So level 1
 * pairs only an eighth of a chunk, and then parses all of it with the dictionary that this gives.
 * OnPair learns from a sample too, but once. Here each chunk is sampled,
 * since a file's strings change as it goes on.
 *
 * A sample is short runs of text, evenly spread. All that lies between them is passed off as
 * copies, which parsing and pairing leave alone.
 *
 * A segment starts with no dictionary, so its first chunks have larger samples. Pairing single
 * bytes is slow, so the very first is taken in passes that double, each at other offsets and parsed
 * with the rules of those before. */
#include "sampling.h"

#define RUN 512U
#define SHARE 8U
#define EARLY_SHARE 4U /* Of a segment's first chunk. */
#define SAMPLE_MIN (64U << 10)
#define RUN_STRIDE 40503U /* Spreads the passes' runs within a period. */

/* Lists the gaps between runs that start at `first` and then every `period` bytes. The chunk's own
 * copies are gaps too. */
static bool list_gaps(const rax_phrases *phrases, const rax_window *chunk, uint32_t first,
                      uint32_t period, rax_phrases *sample) {
    const rax_copy *copies = phrases->copies.data;
    uint32_t copy = 0;
    uint32_t listed = chunk->start;
    sample->copy_count = 0;
    for (uint32_t run = first; run < chunk->end; run += period) {
        for (uint32_t at = run, end = rax_min32(run + RUN, chunk->end); at < end;) {
            const rax_copy next = copy < phrases->copy_count ? copies[copy] : (rax_copy){end, 0, 0};
            if (next.offset <= at) {
                at = rax_max32(at, next.offset + next.length);
                copy += at <= end;
                continue;
            }
            if (at > listed && !rax_add_copy(sample, (rax_copy){listed, at - listed, 0})) {
                return false;
            }
            at = listed = rax_min32(next.offset, end);
        }
    }
    return listed == chunk->end || rax_add_copy(sample, (rax_copy){listed, chunk->end - listed, 0});
}

static bool learn(rax_rule_finder *f, const rax_window *chunk, const rax_tuning *tuning,
                  rax_thread_pool *thread_pool, rax_phrases *sample) {
    const uint32_t known = sample->rule_count;
    uint32_t copy = 0;
    sample->piece_count = 0;
    return rax_parse(&f->parser, &f->dictionary, chunk, &copy, false, thread_pool, sample) &&
           rax_pair(&f->pairing, tuning, 0, chunk->start, &f->parser.guesses, sample) &&
           rax_dictionary_add(&f->dictionary, sample, known, tuning, chunk->text);
}

bool rax_learn_from_sample(rax_rule_finder *finder, const rax_window *chunk,
                           const rax_tuning *tuning, rax_thread_pool *thread_pool,
                           rax_phrases *phrases) {
    const uint32_t size = chunk->end - chunk->start;
    const uint32_t share = chunk->start == 0 ? EARLY_SHARE : SHARE;
    const uint32_t wanted = rax_min32(rax_max32(size / share, SAMPLE_MIN), size);
    rax_phrases sample = {.pieces = phrases->pieces,
                          .copies = finder->gaps,
                          .rules = phrases->rules,
                          .limits = phrases->limits};
    bool ok = true;
    for (uint32_t pass = 0, taken = 0; ok && taken < wanted; pass++) {
        const uint32_t most = rax_max32(chunk->start + taken, 1U << tuning->slice_min_log);
        const uint32_t part = rax_min32(wanted - taken, most);
        const uint32_t runs_apart = size / part;
        ok = list_gaps(phrases, chunk, chunk->start + pass * RUN_STRIDE % runs_apart * RUN,
                       runs_apart * RUN, &sample) &&
             learn(finder, chunk, tuning, thread_pool, &sample);
        taken += part;
    }
    phrases->pieces = sample.pieces;
    phrases->rules = sample.rules;
    phrases->rule_count = sample.rule_count;
    finder->gaps = sample.copies;
    return ok;
}
