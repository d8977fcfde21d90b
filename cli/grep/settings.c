#include "grep/settings.h"

#include "common/message.h"
#include "files/reader.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

static const char help[] =
    "Usage: rax-grep [OPTION]... PATTERN [FILE]...\n"
    "Print what `LC_ALL=C grep -a` prints on the text of each FILE.\n"
    "With no FILE, or with -, read standard input.\n"
    "\n"
    "  -G, --basic-regexp         patterns are basic regular expressions (default)\n"
    "  -E, --extended-regexp      patterns are extended regular expressions\n"
    "  -F, --fixed-strings        patterns are strings\n"
    "      --sorted               patterns are prefixes, found by bisection;\n"
    "                             the lines must be sorted bytewise\n"
    "  -e, --regexp PATTERN       a pattern; repeatable\n"
    "  -f, --file FILE            patterns from a plain file, one a line\n"
    "  -i, --ignore-case          ignore the case of ASCII letters\n"
    "  -w, --word-regexp          match whole words\n"
    "  -x, --line-regexp          match whole lines\n"
    "  -v, --invert-match         select the lines that do not match\n"
    "\n"
    "  -m, --max-count N          stop after N selected lines of a file\n"
    "  -n, --line-number          print line numbers\n"
    "  -b, --byte-offset          print offsets in the text\n"
    "  -H, --with-filename        print file names (default for several files)\n"
    "  -h, --no-filename          do not\n"
    "  -c, --count                print only the number of selected lines\n"
    "  -l, --files-with-matches   print only the names of files with one\n"
    "  -L, --files-without-match  print only the names of files with none\n"
    "  -q, --quiet                print nothing, and stop at the first\n"
    "\n"
    "      --unfinished           accept a file that is still being written\n"
    "      --max-memory SIZE      refuse a file or a line that needs more (default 4G)\n"
    "  -T, --threads N            decode with N threads (default, or 0: all cores)\n"
    "      --help                 show this help\n"
    "  -V, --version              show the version\n"
    "\n"
    "Exit status: 0 if a line is selected, 1 if none is, 2 after an error.\n";

enum { OPTION_HELP = 256, OPTION_MAX_MEMORY, OPTION_SORTED, OPTION_UNFINISHED };

static const char short_options[] = ":abcEe:Ff:GHhiLlm:nqT:Vvwx";

static const struct option options[] = {
    {"basic-regexp", no_argument, NULL, 'G'},
    {"byte-offset", no_argument, NULL, 'b'},
    {"count", no_argument, NULL, 'c'},
    {"extended-regexp", no_argument, NULL, 'E'},
    {"file", required_argument, NULL, 'f'},
    {"files-with-matches", no_argument, NULL, 'l'},
    {"files-without-match", no_argument, NULL, 'L'},
    {"fixed-strings", no_argument, NULL, 'F'},
    {"help", no_argument, NULL, OPTION_HELP},
    {"ignore-case", no_argument, NULL, 'i'},
    {"invert-match", no_argument, NULL, 'v'},
    {"line-number", no_argument, NULL, 'n'},
    {"line-regexp", no_argument, NULL, 'x'},
    {"max-count", required_argument, NULL, 'm'},
    {"max-memory", required_argument, NULL, OPTION_MAX_MEMORY},
    {"no-filename", no_argument, NULL, 'h'},
    {"quiet", no_argument, NULL, 'q'},
    {"regexp", required_argument, NULL, 'e'},
    {"silent", no_argument, NULL, 'q'},
    {"sorted", no_argument, NULL, OPTION_SORTED},
    {"text", no_argument, NULL, 'a'},
    {"threads", required_argument, NULL, 'T'},
    {"unfinished", no_argument, NULL, OPTION_UNFINISHED},
    {"version", no_argument, NULL, 'V'},
    {"with-filename", no_argument, NULL, 'H'},
    {"word-regexp", no_argument, NULL, 'w'},
    {0},
};

/* What cannot be settled until every option has been seen. */
typedef struct pending {
    bool has_patterns, has_syntax, has_labels;
} pending;

static void add_text(grep_settings *s, const char *text, size_t size) {
    s->pattern_text = cli_resize(s->pattern_text, s->pattern_text_size + size, 1);
    memcpy(s->pattern_text + s->pattern_text_size, text, size);
    s->pattern_text_size += size;
}

static void add_patterns(grep_settings *s, const char *text) {
    add_text(s, text, strlen(text));
    add_text(s, "\n", 1);
}

static void add_pattern_file(grep_settings *s, const char *argument) {
    cli_input input;
    if (!cli_input_examine(&input, argument) || !cli_input_open(&input)) {
        exit(GREP_EXIT_ERROR);
    }
    char block[1 << 14];
    for (size_t got = 1; got > 0; add_text(s, block, got)) {
        const int error = cli_input_read(&input, block, sizeof block, &got);
        if (error != 0) {
            cli_fail_system(input.name, "cannot read", error);
            exit(GREP_EXIT_ERROR);
        }
    }
    if (input.consumed > 0 && s->pattern_text[s->pattern_text_size - 1] != '\n') {
        add_text(s, "\n", 1);
    }
    cli_input_close(&input);
}

static void split_patterns(grep_settings *s) {
    size_t count = 0;
    for (size_t i = 0; i < s->pattern_text_size; i++) {
        count += s->pattern_text[i] == '\n';
    }
    s->patterns = cli_resize(NULL, count, sizeof *s->patterns);
    for (const char *at = s->pattern_text; s->pattern_count < count;) {
        const char *end = rawmemchr(at, '\n');
        s->patterns[s->pattern_count++] = (grep_pattern){at, (size_t)(end - at)};
        at = end + 1;
    }
}

static void set_syntax(grep_settings *s, pending *p, grep_syntax syntax) {
    if (p->has_syntax && s->rules.syntax != syntax) {
        cli_usage_error("-E and -G go with neither each other, -F nor --sorted");
    }
    p->has_syntax = true;
    s->rules.syntax = syntax;
}

/* As in grep, a count that is negative or too large is no limit. */
static uint64_t max_count_flag(const char *value) {
    char *end;
    const long long count = strtoll(value, &end, 10);
    if (end == value || *end != '\0') {
        cli_usage_error("-m takes a number, not '%s'", value);
    }
    return count < 0 ? UINT64_MAX : (uint64_t)count;
}

static bool take_pattern_option(grep_settings *s, pending *p, int option, const char *value) {
    switch (option) {
    case 'E':
    case 'G':
        set_syntax(s, p, option == 'E' ? GREP_EXTENDED : GREP_BASIC);
        return true;
    case 'F':
    case OPTION_SORTED:
        set_syntax(s, p, GREP_FIXED);
        s->rules.prefixes |= option == OPTION_SORTED;
        return true;
    case 'e':
    case 'f':
        (option == 'e' ? add_patterns : add_pattern_file)(s, value);
        p->has_patterns = true;
        return true;
    case 'i':
        s->rules.ignore_case = true;
        return true;
    case 'w':
    case 'x':
        if (s->rules.extent != GREP_WHOLE_LINE) {
            s->rules.extent = option == 'w' ? GREP_WHOLE_WORDS : GREP_WHOLE_LINE;
        }
        return true;
    case 'v':
        s->search.invert = true;
        return true;
    default:
        return false;
    }
}

static bool take_output_option(grep_settings *s, pending *p, int option, const char *value) {
    switch (option) {
    case 'b':
        s->search.offsets = true;
        return true;
    case 'n':
        s->search.numbers = true;
        return true;
    case 'm':
        s->search.max_count = max_count_flag(value);
        return true;
    case 'H':
    case 'h':
        s->labels = option == 'H';
        p->has_labels = true;
        return true;
    case 'c':
        s->report = s->report == GREP_LINES ? GREP_COUNTS : s->report;
        return true;
    case 'l':
    case 'L':
        if (s->report != GREP_NOTHING) {
            s->report = option == 'l' ? GREP_FILES_WITH : GREP_FILES_WITHOUT;
        }
        return true;
    case 'q':
        s->report = GREP_NOTHING;
        return true;
    default:
        return false;
    }
}

static bool take_other_option(grep_settings *s, int option, const char *value) {
    switch (option) {
    case 'a':
        return true;
    case 'T':
        s->library.threads = (uint32_t)cli_number_flag("-T", value, 0, CLI_THREADS_MAX);
        return true;
    case OPTION_MAX_MEMORY:
        s->search.max_line = s->library.max_memory = cli_size_flag("--max-memory", value, 1);
        return true;
    case OPTION_UNFINISHED:
        s->library.flags |= RAX_DECODE_UNFINISHED;
        return true;
    case OPTION_HELP:
        cli_exit_with_help(help);
    case 'V':
        cli_exit_with_version();
    default:
        return false;
    }
}

void grep_read_settings(grep_settings *settings, int argc, char **argv) {
    static char *const standard_input[] = {"-"};
    grep_settings *s = settings;
    *s = (grep_settings){.search = {.max_count = UINT64_MAX, .max_line = UINT64_C(4) << 30},
                         .library = RAX_DECODE_OPTIONS_INIT};
    pending p = {0};
    for (int option; (option = getopt_long(argc, argv, short_options, options, NULL)) != -1;) {
        if (!take_pattern_option(s, &p, option, optarg) &&
            !take_output_option(s, &p, option, optarg) && !take_other_option(s, option, optarg)) {
            cli_option_error(option, argv);
        }
    }
    if (!p.has_patterns) {
        if (optind == argc) {
            cli_usage_error("a pattern is needed");
        }
        add_patterns(s, argv[optind++]);
    }
    split_patterns(s);
    s->files = optind < argc ? argv + optind : standard_input;
    s->file_count = optind < argc ? argc - optind : 1;
    s->labels = p.has_labels ? s->labels : s->file_count > 1;
    s->library.threads = cli_thread_count(s->library.threads);
}

void grep_free_settings(grep_settings *settings) {
    free(settings->pattern_text);
    free(settings->patterns);
}
