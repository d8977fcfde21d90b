/* A glance at the text names a rival to the grammar, and a trial on a sample judges it. Leaving the
 * grammar loses what it has learnt, so the rival must also have been the better for long enough. */
#include "auto.h"

#include "base/failure.h"
#include "codec.h"

#include <stdlib.h>

/* Short chunks are small only if they share one grammar. */
#define FLUSHED_STRETCH_MIN (UINT32_C(1) << 20)

#define SAMPLE_SLICES 4U
#define SAMPLE_SIZE 65536U

/* The grammar does better on a whole stretch than on a sample, and front coding does not. */
#define FRONT_PERCENT_MAX 90U

/* Text that looks random may yet repeat, and only the grammar can refer back to it. */
#define STORED_RUN_MIN (UINT64_C(32) << 20)

typedef struct codec_trial {
    const uint8_t *sample;
    size_t sample_size;
    uint32_t level;
    rax_buffer file;
} codec_trial;

static rax_status try_codec(codec_trial *test, rax_codec codec, size_t *size) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = codec;
    options.level = test->level;
    if (!rax_buffer_reserve(&test->file, rax_encode_bound(test->sample_size, &options))) {
        return rax_report(RAX_OUT_OF_MEMORY);
    }
    return rax_encode(test->sample, test->sample_size, &options, test->file.data,
                      test->file.capacity, size);
}

/* Changes *rival to the grammar unless it wins on a sample. The grammar pays only for new text. */
static rax_status judge(const rax_auto_input *stretch, uint32_t level, uint32_t percent_new,
                        rax_codec *rival) {
    codec_trial test = {.sample = stretch->text, .sample_size = stretch->size, .level = level};
    rax_buffer slices = {0};
    size_t percent = 100;
    if (stretch->size > SAMPLE_SIZE) {
        const size_t slice = SAMPLE_SIZE / SAMPLE_SLICES;
        const size_t share = stretch->size / SAMPLE_SLICES;
        for (size_t i = 0; i < SAMPLE_SLICES; i++) {
            rax_put_bytes(&slices, stretch->text + i * share + (share - slice) / 2, slice);
        }
        test.sample = slices.data;
        test.sample_size = slices.size;
        percent = percent_new * (*rival == RAX_CODEC_FRONT_HUFF ? FRONT_PERCENT_MAX : 100) / 100;
    }
    size_t by_grammar = 0;
    size_t by_rival = 0;
    rax_status status = slices.failed ? rax_report(RAX_OUT_OF_MEMORY)
                                      : try_codec(&test, RAX_CODEC_GRAMMAR, &by_grammar);
    if (status == RAX_OK) {
        status = try_codec(&test, *rival, &by_rival);
    }
    if (by_rival * 100 > by_grammar * percent) {
        *rival = RAX_CODEC_GRAMMAR;
    }
    rax_buffer_release(&slices);
    rax_buffer_release(&test.file);
    return status;
}

static rax_status find_favourite(rax_chooser *chooser, const rax_auto_input *stretch,
                                 uint32_t level, rax_codec *favourite) {
    *favourite = RAX_CODEC_GRAMMAR;
    if (stretch->size < (stretch->cut == RAX_CUT_FLUSH ? FLUSHED_STRETCH_MIN : RAX_SAMPLE_WINDOW)) {
        return RAX_OK;
    }
    const rax_codec rival = rax_looks_random(stretch->text, stretch->size)   ? RAX_CODEC_STORED
                            : rax_looks_sorted(stretch->text, stretch->size) ? RAX_CODEC_FRONT_HUFF
                                                                             : RAX_CODEC_GRAMMAR;
    if (rival == RAX_CODEC_GRAMMAR) {
        return RAX_OK;
    }
    uint32_t percent_seen = 0;
    if (!rax_find_landmarks(&chooser->landmarks, stretch->text, stretch->size, &percent_seen)) {
        return rax_report(RAX_OUT_OF_MEMORY);
    }
    *favourite = rival;
    return judge(stretch, level, 100 - percent_seen, favourite);
}

static bool pays_to_leave(const rax_chooser *chooser, const rax_auto_input *stretch) {
    const bool last = stretch->cut == RAX_CUT_END;
    if (chooser->favourite == RAX_CODEC_STORED) {
        return (last && stretch->history == 0) ||
               (chooser->run > STORED_RUN_MIN && chooser->run >= stretch->history);
    }
    return last || 2 * chooser->run >= stretch->history;
}

rax_status rax_choose_codec(rax_chooser *chooser, const rax_auto_input *stretch, uint32_t level,
                            rax_codec *codec) {
    rax_codec favourite = RAX_CODEC_GRAMMAR;
    const rax_status status = find_favourite(chooser, stretch, level, &favourite);
    chooser->run = stretch->size + (favourite == chooser->favourite ? chooser->run : 0);
    chooser->favourite = favourite;
    *codec = pays_to_leave(chooser, stretch) ? favourite : RAX_CODEC_GRAMMAR;
    return status;
}
