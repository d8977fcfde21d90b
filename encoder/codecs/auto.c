/* The grammar is the default. If a few windows of the input look random, the other candidate is
 * `stored`, and if they look sorted it is `front-huff`. A sample of the input is then encoded both
 * ways, and the smaller wins.
 *
 * If nearly all the windows have digits, `numbers` estimates what it would save. A clear saving
 * decides, and a doubtful one is tried on a sample. Its segment can hold any text, each chunk with
 * its numbers out or not, so it is not left for the grammar. The first short flush of a live file
 * is too little to judge by: with digits it opens as `numbers`, which costs a byte a chunk if it
 * was wrong.
 *
 * A change of codec ends the segment, and with it all that the grammar has learnt. So the other
 * codec takes over only when it has won for long enough, compared with the segment that would end.
 *
 * The grammar is written as `rules` or as `grammar`, and a segment keeps the one that it opens
 * with. The rule table makes fresh reads of a large file fast. It would make a small file or short
 * chunks larger, and a reader soon has all of those in its cache.
 */
#include "auto.h"

#include "base/failure.h"
#include "codec.h"
#include "common/minmax.h"

#include <stdlib.h>

/* Short chunks are small only if they share one grammar. */
#define FLUSHED_SIZE_MIN (UINT32_C(1) << 20)

#define SAMPLE_SLICES 4U
#define SAMPLE_SIZE 65536U
#define NUMBERS_SAMPLE_SIZE 262144U
/* Higher levels spend time on a small file that they would not spend on the whole input. */
#define SAMPLE_LEVEL_MAX 2U

/* The grammar does better on a whole input than on a sample, and the others gain less. */
#define FRONT_PERCENT_MAX 90U
#define NUMBERS_PERCENT_MAX 100U
#define SURE_PERCENT_MAX 75U

/* Text that looks random may yet repeat, and only the grammar can refer back to it. */
#define STORED_RUN_MIN (UINT64_C(32) << 20)

/* Digits in a thousand bytes. */
#define LIVE_DIGITS_MIN 40U
/* Bits saved in a KiB. */
#define SAVING_MIN 8U
#define CLEAR_SAVING 24U
#define CLEAR_REGULAR 60U
/* A live segment with less text than this has learnt too little to be worth keeping. */
#define YOUNG_SEGMENT 2048U

typedef struct codec_trial {
    const uint8_t *sample;
    size_t sample_size;
    bool is_whole;
    uint32_t level;
    rax_buffer slices, file;
    size_t by_grammar; /* 0 until it is tried. */
    rax_status status;
} codec_trial;

static void set_sample(codec_trial *test, const uint8_t *text, size_t size, bool is_whole) {
    test->sample = text;
    test->sample_size = size;
    test->is_whole = is_whole;
    test->by_grammar = 0;
}

static void take_slices(codec_trial *test, const uint8_t *text, uint32_t size) {
    if (size <= SAMPLE_SIZE) {
        set_sample(test, text, size, true);
        return;
    }
    const size_t slice = SAMPLE_SIZE / SAMPLE_SLICES, share = size / SAMPLE_SLICES;
    for (size_t i = 0; i < SAMPLE_SLICES; i++) {
        rax_put_bytes(&test->slices, text + i * share + (share - slice) / 2, slice);
    }
    set_sample(test, test->slices.data, test->slices.size, false);
    if (test->slices.failed) {
        test->status = rax_report(RAX_OUT_OF_MEMORY);
    }
}

/* The size of the sample in a codec. After a failure it is of no use. */
static size_t try_codec(codec_trial *test, rax_codec codec) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = codec;
    options.level = test->is_whole ? test->level : rax_min32(test->level, SAMPLE_LEVEL_MAX);
    size_t size = 0;
    if (test->status == RAX_OK) {
        test->status =
            rax_buffer_reserve(&test->file, rax_encode_bound(test->sample_size, &options))
                ? rax_encode(test->sample, test->sample_size, &options, test->file.data,
                             test->file.capacity, &size)
                : rax_report(RAX_OUT_OF_MEMORY);
    }
    return size;
}

/* Whether `size` is at most a percentage of the grammar's, or of a whole input no more than it. */
static bool beats_grammar(codec_trial *test, size_t size, size_t percent) {
    if (test->by_grammar == 0) {
        test->by_grammar = try_codec(test, RAX_CODEC_GRAMMAR);
    }
    return size * 100 <= test->by_grammar * (test->is_whole ? 100 : percent);
}

/* The grammar pays only for new text. `rival` is `stored` or `front-huff`. */
static bool rival_wins(rax_chooser *chooser, const rax_auto_input *input, codec_trial *test,
                       rax_codec rival, size_t *size) {
    uint32_t percent_seen = 0;
    if (!rax_find_landmarks(&chooser->landmarks, input->text, input->size, &percent_seen)) {
        test->status = rax_report(RAX_OUT_OF_MEMORY);
    }
    take_slices(test, input->text, input->size);
    *size = try_codec(test, rival);
    return beats_grammar(test, *size,
                         (100 - percent_seen) *
                             (rival == RAX_CODEC_FRONT_HUFF ? FRONT_PERCENT_MAX : 100) / 100);
}

static rax_codec_estimate estimate_numbers(const uint8_t *text, uint32_t size, rax_status *status) {
    rax_codec_estimate estimate = {0};
    if (rax_looks_numeric(text, size) &&
        !rax_find_codec_encoder(RAX_CODEC_NUMBERS)->estimate(text, size, &estimate)) {
        *status = rax_report(RAX_OUT_OF_MEMORY);
    }
    return estimate;
}

static bool is_clear(rax_codec_estimate estimate) {
    return estimate.saving >= CLEAR_SAVING && estimate.regular >= CLEAR_REGULAR;
}

static bool is_whole(const rax_auto_input *input) {
    return input->cut == RAX_CUT_END && input->history == 0;
}

/* Only a trial of all of it shows how much of a text's numbers come back with the text around. */
static bool numbers_win(const rax_auto_input *input, rax_codec_estimate estimate,
                        codec_trial *test) {
    if (is_clear(estimate) && !is_whole(input)) {
        return true;
    }
    if (input->history != 0 || estimate.saving < SAVING_MIN) {
        return false;
    }
    const uint32_t size =
        rax_min32(input->size, is_clear(estimate) ? SAMPLE_SIZE : NUMBERS_SAMPLE_SIZE);
    set_sample(test, input->text + (input->size - size) / 2, size, size == input->size);
    const size_t sampled = try_codec(test, RAX_CODEC_NUMBERS);
    if (test->is_whole || !is_whole(input)) {
        return beats_grammar(test, sampled, NUMBERS_PERCENT_MAX);
    }
    if (beats_grammar(test, sampled, SURE_PERCENT_MAX)) {
        return true;
    }
    set_sample(test, input->text, input->size, true);
    return beats_grammar(test, try_codec(test, RAX_CODEC_NUMBERS), 100);
}

static rax_codec find_rival(const rax_auto_input *input) {
    return input->size < RAX_SAMPLE_WINDOW              ? RAX_CODEC_GRAMMAR
           : rax_looks_random(input->text, input->size) ? RAX_CODEC_STORED
           : rax_looks_sorted(input->text, input->size) ? RAX_CODEC_FRONT_HUFF
                                                        : RAX_CODEC_GRAMMAR;
}

static rax_codec find_best(rax_chooser *chooser, const rax_auto_input *input, codec_trial *test) {
    const bool has_numbers = input->history != 0 && input->history_codec == RAX_CODEC_NUMBERS;
    const rax_codec rival = find_rival(input);
    if (has_numbers && rival == RAX_CODEC_GRAMMAR) {
        return RAX_CODEC_NUMBERS;
    }
    const rax_codec_estimate estimate = estimate_numbers(input->text, input->size, &test->status);
    if (has_numbers && is_clear(estimate)) {
        return RAX_CODEC_NUMBERS;
    }
    size_t size;
    if (rival != RAX_CODEC_GRAMMAR && rival_wins(chooser, input, test, rival, &size) &&
        (estimate.saving < SAVING_MIN || size <= try_codec(test, RAX_CODEC_NUMBERS))) {
        return rival;
    }
    return numbers_win(input, estimate, test) ? RAX_CODEC_NUMBERS : RAX_CODEC_GRAMMAR;
}

static bool pays_to_leave(const rax_chooser *chooser, const rax_auto_input *input) {
    const bool last = input->cut == RAX_CUT_END;
    if (chooser->best == RAX_CODEC_STORED) {
        return (last && input->history == 0) ||
               (chooser->run > STORED_RUN_MIN && chooser->run >= input->history);
    }
    return (last && chooser->best != RAX_CODEC_NUMBERS) || 2 * chooser->run >= input->history;
}

static rax_codec grammar_codec(const rax_auto_input *input) {
    if (input->history != 0) {
        return input->history_codec;
    }
    return input->size >= RAX_RULES_SIZE_MIN && !is_whole(input) ? RAX_CODEC_RULES
                                                                 : RAX_CODEC_GRAMMAR;
}

/* A live segment of the grammar is judged again, by its latest text, each time that it doubles. */
static rax_codec choose_for_short_flush(const rax_auto_input *input, rax_status *status) {
    const uint32_t history = input->history, end = history + input->size;
    if (history != 0 && input->history_codec == RAX_CODEC_NUMBERS) {
        return RAX_CODEC_NUMBERS;
    }
    if (history < YOUNG_SEGMENT) {
        return rax_digits_in_thousand(input->text, input->size) >= LIVE_DIGITS_MIN
                   ? RAX_CODEC_NUMBERS
                   : grammar_codec(input);
    }
    const uint32_t latest = end / 2;
    return rax_bit_width(end) > rax_bit_width(history) &&
                   is_clear(estimate_numbers(input->text + input->size - latest, latest, status))
               ? RAX_CODEC_NUMBERS
               : grammar_codec(input);
}

rax_status rax_choose_codec(rax_chooser *chooser, const rax_auto_input *input, uint32_t level,
                            rax_codec *codec) {
    codec_trial test = {.level = level};
    if (input->cut == RAX_CUT_FLUSH && input->size < FLUSHED_SIZE_MIN) {
        chooser->best = RAX_CODEC_GRAMMAR;
        *codec = choose_for_short_flush(input, &test.status);
        return test.status;
    }
    const rax_codec best = find_best(chooser, input, &test);
    rax_buffer_release(&test.slices);
    rax_buffer_release(&test.file);
    chooser->run = input->size + (best == chooser->best ? chooser->run : 0);
    chooser->best = best;
    *codec =
        best != RAX_CODEC_GRAMMAR && pays_to_leave(chooser, input) ? best : grammar_codec(input);
    return test.status;
}
