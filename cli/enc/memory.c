/* The library plans for the worst text, so a limit that is accepted holds for any. This adds what
 * the program itself takes, and says what would fit if one thread does not. */
#include "enc/memory.h"

#include "common/message.h"

#include <inttypes.h>
#include <stdio.h>

#define KIB UINT64_C(1024)
#define MIB (KIB * KIB)

/* The program's code, its stack and its buffers. */
#define PROGRAM_MEMORY (4 * MIB)
/* The least is enough for gzip and bzip2. Before a second thread starts, unpacking gets enough for
 * what xz and zstd write at any level. */
#define UNPACK_MEMORY_MIN (5 * MIB)
#define UNPACK_MEMORY_USUAL (132 * MIB)
#define SEGMENT_ADVISED_MAX (512 * MIB)
#define SEGMENT_ADVISED_MIN (4 * KIB)

static uint64_t whole_mib(uint64_t size) {
    return (size + MIB - 1) / MIB;
}

static uint64_t one_thread_needs(const enc_settings *settings, rax_encode_options options) {
    options.threads = 1;
    const uint64_t encoder = rax_encode_memory(&options);
    return encoder == 0 ? UINT64_MAX
                        : PROGRAM_MEMORY + (settings->unpack ? UNPACK_MEMORY_MIN : 0) + encoder;
}

static bool fits(const enc_settings *settings, rax_encode_options options) {
    return one_thread_needs(settings, options) <= settings->max_memory;
}

/* The highest level below the given one that fits, or 0. */
static uint32_t level_that_fits(const enc_settings *settings) {
    rax_encode_options options = settings->library;
    options.level = options.level != 0 ? options.level : RAX_LEVEL_DEFAULT;
    while (--options.level != 0 && !fits(settings, options)) {
    }
    return options.level;
}

/* The largest power of two that fits, or 0. */
static uint64_t segment_that_fits(const enc_settings *settings) {
    rax_encode_options options = settings->library;
    for (options.segment_size = SEGMENT_ADVISED_MAX; options.segment_size >= SEGMENT_ADVISED_MIN;
         options.segment_size /= 2) {
        if (fits(settings, options)) {
            return options.segment_size;
        }
    }
    return 0;
}

static bool refuse(const enc_settings *settings, const char *name) {
    const uint32_t level = level_that_fits(settings);
    const uint64_t segment = segment_that_fits(settings);
    char by_level[24] = "", advice[96];
    if (level != 0) {
        snprintf(by_level, sizeof by_level, "level -%" PRIu32 " or ", level);
    }
    if (segment != 0) {
        snprintf(advice, sizeof advice, "%s--segment-size %" PRIu64 "%c would fit", by_level,
                 segment / (segment < MIB ? KIB : MIB), segment < MIB ? 'K' : 'M');
    } else {
        rax_encode_options least = settings->library;
        least.segment_size = SEGMENT_ADVISED_MIN;
        snprintf(advice, sizeof advice, "no level or segment size fits in under %" PRIu64 "M",
                 whole_mib(one_thread_needs(settings, least)));
    }
    return cli_fail(name, "one thread may need %" PRIu64 "M, which is over --max-memory; %s",
                    whole_mib(one_thread_needs(settings, settings->library)), advice);
}

bool enc_fit_memory(enc_settings *settings, const cli_input *input) {
    rax_encode_options *library = &settings->library;
    const bool at_hand = input != NULL && input->fd >= 0 && S_ISREG(input->info.st_mode) &&
                         !settings->unpack && !enc_is_live(settings);
    library->input_size = at_hand ? (uint64_t)input->info.st_size : 0;
    const uint64_t spare = settings->spare_memory;
    const uint64_t window = settings->unpack ? UNPACK_MEMORY_USUAL : 0;
    library->thread_memory = spare > window ? spare - window : 1;
    if (settings->max_memory == 0) {
        return true;
    }
    if (!fits(settings, *library)) {
        return refuse(settings, input != NULL ? input->name : NULL);
    }
    const uint64_t left = settings->max_memory - one_thread_needs(settings, *library);
    settings->unpack_memory =
        settings->unpack ? UNPACK_MEMORY_MIN + (left < window ? left : window) : 0;
    library->max_memory = settings->max_memory - PROGRAM_MEMORY - settings->unpack_memory;
    /* What the threads cannot use is left for a larger window. */
    settings->unpack_memory = settings->max_memory - PROGRAM_MEMORY - rax_encode_memory(library);
    return true;
}
