#include "common/message.h"
#include "common/resources.h"
#include "dec/settings.h"
#include "enc/memory.h"
#include "files/reader.h"
#include "files/signals.h"
#include "files/url.h"

#include <stdlib.h>
#include <string.h>

static const char help[] =
    "Usage: rax-enc [OPTION]... [FILE]...\n"
    "Encode FILE to FILE.rax. With no FILE, or with -, filter standard input.\n"
    "\n"
    "  -1 ... -9              faster ... smaller (default 5)\n"
    "      --fast             the same as -1\n"
    "      --best             the same as -9\n"
    "      --rsyncable        let an edit of the text change little of the file\n"
    "      --codec NAME       auto (default), rules, numbers, grammar, slp, lz78,\n"
    "                         lzw, lzw2, lz77, holz, front, front-huff or stored.\n"
    "                         auto mostly picks rules, or numbers for logs and\n"
    "                         tables; for readers of release 1.0, use grammar\n"
    "      --sample N         spacing of the codec's access points\n"
    "      --index KIND       rrr or path, for slp\n"
    "      --segment-size SIZE\n"
    "                         text per independent segment\n"
    "      --max-memory SIZE  use fewer threads to stay within SIZE, or refuse\n"
    "      --unpack           the input is gzip, bzip2, xz or zstd: encode its content\n"
    "      --tar              the input is a tar: add a member table\n"
    "      --ignore-zeros     with --tar: list the members of joined tars too\n"
    "  -d, --decode           decode instead, with the options of rax-dec\n"
    "\n"
    "Live files, which -o writes in place, SIGTERM finishes and SIGUSR1 reopens:\n"
    "      --flush-interval MS\n"
    "                         emit input within MS milliseconds of its arrival\n"
    "      --flush-bytes SIZE\n"
    "                         emit input after each SIZE bytes\n"
    "      --append           continue the file that -o names, or create it\n" CLI_HELP;

enum {
    OPTION_APPEND = DEC_OPTION_END,
    OPTION_BEST,
    OPTION_CODEC,
    OPTION_FAST,
    OPTION_FLUSH_BYTES,
    OPTION_FLUSH_INTERVAL,
    OPTION_IGNORE_ZEROS,
    OPTION_INDEX,
    OPTION_RSYNCABLE,
    OPTION_SAMPLE,
    OPTION_SEGMENT_SIZE,
    OPTION_TAR,
    OPTION_UNPACK
};

static const struct option options[] = {
    DEC_LONG_OPTIONS,
    {"append", no_argument, NULL, OPTION_APPEND},
    {"best", no_argument, NULL, OPTION_BEST},
    {"codec", required_argument, NULL, OPTION_CODEC},
    {"fast", no_argument, NULL, OPTION_FAST},
    {"flush-bytes", required_argument, NULL, OPTION_FLUSH_BYTES},
    {"flush-interval", required_argument, NULL, OPTION_FLUSH_INTERVAL},
    {"ignore-zeros", no_argument, NULL, OPTION_IGNORE_ZEROS},
    {"index", required_argument, NULL, OPTION_INDEX},
    {"rsyncable", no_argument, NULL, OPTION_RSYNCABLE},
    {"sample", required_argument, NULL, OPTION_SAMPLE},
    {"segment-size", required_argument, NULL, OPTION_SEGMENT_SIZE},
    {"tar", no_argument, NULL, OPTION_TAR},
    {"unpack", no_argument, NULL, OPTION_UNPACK},
    {0},
};

static rax_index_kind index_flag(const char *value) {
    if (strcmp(value, "rrr") != 0 && strcmp(value, "path") != 0) {
        cli_usage_error("--index takes rrr or path, not '%s'", value);
    }
    return strcmp(value, "rrr") == 0 ? RAX_INDEX_RRR : RAX_INDEX_PATH;
}

static uint32_t sample_flag(const char *value) {
    const uint64_t sample = cli_size_flag("--sample", value, 1);
    if (sample > UINT32_MAX) {
        cli_usage_error("--sample %s is too large", value);
    }
    return (uint32_t)sample;
}

static bool take_option(enc_settings *settings, int option, const char *value) {
    rax_encode_options *library = &settings->library;
    switch (option) {
    case OPTION_APPEND:
        settings->append = true;
        return true;
    case OPTION_BEST:
    case OPTION_FAST:
        library->level = option == OPTION_BEST ? RAX_LEVEL_MAX : RAX_LEVEL_MIN;
        return true;
    case OPTION_CODEC:
        if (rax_codec_from_name(value, &library->codec) != RAX_OK) {
            cli_usage_error("unknown codec '%s'", value);
        }
        return true;
    case OPTION_FLUSH_BYTES:
        library->flush_bytes = cli_size_flag("--flush-bytes", value, 1);
        return true;
    case OPTION_FLUSH_INTERVAL:
        settings->flush_interval = cli_number_flag("--flush-interval", value, 0, UINT32_MAX);
        library->flags |= RAX_ENCODE_LIVE;
        return true;
    case OPTION_IGNORE_ZEROS:
        library->flags |= RAX_ENCODE_IGNORE_ZEROS;
        return true;
    case OPTION_INDEX:
        library->index = index_flag(value);
        return true;
    case OPTION_RSYNCABLE:
        library->flags |= RAX_ENCODE_RSYNCABLE;
        return true;
    case OPTION_SAMPLE:
        library->sample = sample_flag(value);
        return true;
    case OPTION_SEGMENT_SIZE:
        library->segment_size = cli_size_flag("--segment-size", value, 1);
        return true;
    case OPTION_TAR:
        library->flags |= RAX_ENCODE_TAR;
        return true;
    case OPTION_UNPACK:
        settings->unpack = true;
        return true;
    default:
        return false;
    }
}

/* Each digit is an option to getopt, so -12 would pass for -2. `word` is the argument that is being
 * read if `digit` is not its last letter, and otherwise the next one. */
static uint32_t level_flag(int digit, const char *word) {
    static const char digits[] = "0123456789";
    const bool in_word = word && word[0] == '-' && word[1] == digit;
    if (digit == '0' || (in_word && strspn(word + 1, digits) > 1)) {
        cli_usage_error("levels go from -%d to -%d", RAX_LEVEL_MIN, RAX_LEVEL_MAX);
    }
    return (uint32_t)(digit - '0');
}

static char *name_output(const void *context, const char *path) {
    static const char *const packed[][2] = {
        {".gz", ".rax"},      {".bgz", ".rax"},     {".bz2", ".rax"},      {".xz", ".rax"},
        {".zst", ".rax"},     {".tgz", ".tar.rax"}, {".tbz2", ".tar.rax"}, {".tbz", ".tar.rax"},
        {".txz", ".tar.rax"}, {".tzst", ".tar.rax"}};
    const enc_settings *settings = context;
    char *result = NULL;
    for (size_t i = 0; settings->unpack && !result && i < sizeof packed / sizeof *packed; i++) {
        result = cli_replace_suffix(path, packed[i][0], packed[i][1]);
    }
    return result ? result : cli_replace_suffix(path, "", ".rax");
}

/* An empty FILE.rax is a live file that has no text yet. Where inputs are joined none is skipped,
 * since the result would then lack it. */
static bool skips(const void *context, const cli_argument *file, const struct stat *info) {
    const cli_flags *flags = ((const enc_settings *)context)->flags;
    if (flags->to_stdout || flags->output ||
        !(info->st_size == 0 ? cli_has_suffix(file->path, ".rax") : cli_names_rax(file->path))) {
        return false;
    }
    if (!flags->quiet) {
        cli_message(file->path, "skipped, since it is already rax");
    }
    return true;
}

static int encode_main(enc_settings *settings, char *const *arguments, int count) {
    if (settings->append && !settings->flags->output) {
        cli_usage_error("--append needs -o FILE");
    }
    settings->library.threads = cli_thread_count(settings->flags->threads);
    if (rax_encode_options_check(&settings->library) != RAX_OK) {
        cli_usage_error("%s", rax_last_error().cause);
    }
    /* Also for one thread. The look-up leaves its mark on the heap, and a job that is lowered to
     * one thread must need no more than with -T1. */
    settings->spare_memory = cli_spare_memory();
    cli_job job = {.flags = settings->flags,
                   .settings = settings,
                   .run = enc_run,
                   .name_output = name_output,
                   .skips = skips,
                   .writes_rax = true};
    if (enc_is_live(settings)) {
        /* A live output is emptied or created as it is opened, so a refusal must come first. */
        enc_settings trial = *settings;
        if (!enc_fit_memory(&trial, NULL)) {
            return CLI_EXIT_FAILURE;
        }
        job.placement = settings->append ? CLI_APPEND : CLI_IN_PLACE;
        /* Opening a FIFO waits for its writer, and a rotation meanwhile must not end the process.
         */
        if (settings->flags->output) {
            cli_defer_reopen_signal();
        }
    }
    return cli_run_job(&job, arguments, count);
}

int main(int argc, char **argv) {
    cli_start("rax-enc");
    cli_hide_secrets(argv);
    cli_flags flags = {0};
    enc_settings encoding = {
        .flags = &flags, .library = RAX_ENCODE_OPTIONS_INIT, .flush_interval = ENC_NEVER};
    dec_settings decoding = dec_default_settings(&flags);
    bool decodes = false, has_decode_option = false;
    for (int option;
         (option = getopt_long(argc, argv, DEC_SHORT_OPTIONS "0123456789", options, NULL)) != -1;) {
        if (option >= '0' && option <= '9') {
            encoding.library.level = level_flag(option, argv[optind]);
        } else if (dec_take_option(&decoding, option, optarg)) {
            decodes |= option == 'd' || option == 't';
            has_decode_option |= option != DEC_OPTION_MAX_MEMORY;
        } else if (!cli_take_common_option(&flags, option, optarg, help) &&
                   !take_option(&encoding, option, optarg)) {
            cli_option_error(option, argv);
        }
    }
    if (has_decode_option && !decodes) {
        cli_usage_error("the options of rax-dec need -d");
    }
    if (decodes && encoding.append) {
        cli_usage_error("--append does not go with decoding");
    }
    encoding.max_memory = decoding.library.max_memory;
    /* Other encoding options are ignored with -d, which `tar -I 'rax-enc -9'` adds to them. */
    return decodes ? dec_main(&decoding, argv + optind, argc - optind)
                   : encode_main(&encoding, argv + optind, argc - optind);
}
