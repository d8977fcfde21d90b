/* rax-inspect: the command line. */
#include "report.h"

#include "common/message.h"
#include "common/progress.h"
#include "files/url.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char help[] =
    "Usage: rax-inspect [OPTION...] [FILE...]\n"
    "Check rax files against every rule of the format, and show where their bits go.\n"
    "With no FILE, or -, read standard input. A FILE may be an http://, https:// or s3:// URL.\n"
    "\n"
    "Show instead:\n"
    "      --summary          the segments, from the index alone, at once\n"
    "      --phrases          a line per phrase: offset, length, values and text\n"
    "      --tree             each chunk's parentheses F and leaves L\n"
    "      --dot              the pruned parse trees, for Graphviz\n"
    "      --dump             every field with its file offset, up to any fault\n"
    "      --html             a page of charts and tables that needs no other file\n"
    "\n"
    "Other options:\n"
    "      --json             one object for a summary; one a line for --phrases and --dump\n"
    "      --range OFFSET:LENGTH\n"
    "                         limit --phrases, --tree or --dot to this part of the text\n"
    "      --max-memory SIZE  refuse a file that needs more (default 4G)\n"
    "      --max-output SIZE  refuse a file with more text\n"
    "  -q, --quiet            show no progress\n"
    "  -h, --help             show this help\n"
    "  -V, --version          show the version\n"
    "\n"
    "Sizes take K, M, G or T, for powers of 1024.\n"
    "Exit status: 0 if every file is valid, 1 if not, 2 for a mistake in the command.\n";

typedef struct mode {
    const char *flag;
    const inspect_view *text, *json;
    bool takes_range, takes_many;
} mode;

enum { FULL, SUMMARY, PHRASES, TREE, DOT, DUMP, HTML, MODES };

static const mode modes[MODES] = {
    [FULL] = {"a summary", &summary_view, &summary_json_view, false, true},
    [SUMMARY] = {"--summary", &summary_view, &summary_json_view, false, true},
    [PHRASES] = {"--phrases", &phrases_view, &phrases_json_view, true, false},
    [TREE] = {"--tree", &tree_view, NULL, true, false},
    [DOT] = {"--dot", &dot_view, NULL, true, false},
    [DUMP] = {"--dump", &dump_view, &dump_json_view, false, false},
    [HTML] = {"--html", &html_view, NULL, false, false},
};

enum { FLAG_MODE = 256, FLAG_JSON = FLAG_MODE + MODES, FLAG_RANGE, FLAG_MEMORY, FLAG_OUTPUT };

static const struct option flags[] = {
    {"summary", no_argument, NULL, FLAG_MODE + SUMMARY},
    {"phrases", no_argument, NULL, FLAG_MODE + PHRASES},
    {"tree", no_argument, NULL, FLAG_MODE + TREE},
    {"dot", no_argument, NULL, FLAG_MODE + DOT},
    {"dump", no_argument, NULL, FLAG_MODE + DUMP},
    {"html", no_argument, NULL, FLAG_MODE + HTML},
    {"json", no_argument, NULL, FLAG_JSON},
    {"range", required_argument, NULL, FLAG_RANGE},
    {"max-memory", required_argument, NULL, FLAG_MEMORY},
    {"max-output", required_argument, NULL, FLAG_OUTPUT},
    {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {NULL, 0, NULL, 0},
};

typedef struct settings {
    inspect_request request;
    const mode *mode;
    bool json, quiet;
} settings;

static uint64_t parse_limit(const char *flag) {
    uint64_t value;
    if (!cli_parse_size(optarg, &value) || value == 0) {
        cli_usage_error("%s needs a size above 0, not '%s'", flag, optarg);
    }
    return value;
}

static void set_range(inspect_request *asked) {
    if (asked->has_range || !cli_parse_range(optarg, &asked->range)) {
        cli_usage_error("--range takes one OFFSET:LENGTH, not '%s'", optarg);
    }
    asked->has_range = true;
}

static void set_mode(settings *given, const mode *chosen) {
    if (given->mode != &modes[FULL] && given->mode != chosen) {
        cli_usage_error("%s and %s do not go together", given->mode->flag, chosen->flag);
    }
    given->mode = chosen;
}

static void apply_flag(settings *given, int flag, char **argv) {
    switch (flag) {
    case FLAG_JSON:
        given->json = true;
        break;
    case FLAG_RANGE:
        set_range(&given->request);
        break;
    case FLAG_MEMORY:
        given->request.options.max_memory = parse_limit("--max-memory");
        break;
    case FLAG_OUTPUT:
        given->request.options.max_output = parse_limit("--max-output");
        break;
    case 'q':
        given->quiet = true;
        break;
    case 'h':
        cli_exit_with_help(help);
    case 'V':
        cli_exit_with_version();
    default:
        if (flag < FLAG_MODE) {
            cli_option_error(flag, argv);
        }
        set_mode(given, &modes[flag - FLAG_MODE]);
    }
}

static settings parse_flags(int argc, char **argv) {
    settings given = {.request.options = RAX_DECODE_OPTIONS_INIT, .mode = &modes[FULL]};
    for (int flag; (flag = getopt_long(argc, argv, ":qhV", flags, NULL)) != -1;) {
        apply_flag(&given, flag, argv);
    }
    given.request.view = given.json ? given.mode->json : given.mode->text;
    given.request.index_only = given.mode == &modes[SUMMARY];
    if (given.request.view == NULL) {
        cli_usage_error("%s has no JSON form", given.mode->flag);
    }
    if (given.request.has_range && !given.mode->takes_range) {
        cli_usage_error("--range needs --phrases, --tree or --dot");
    }
    if (argc - optind > 1 && !given.mode->takes_many) {
        cli_usage_error("%s takes one file", given.mode->flag);
    }
    return given;
}

static inspect_source open_source(const char *path, bool quiet) {
    inspect_source source = {.fd = -1};
    if (rax_is_url(path)) {
        if (cli_open_url(path, quiet, &source.remote) != RAX_OK) {
            source.failure = rax_last_error();
        }
    } else if ((source.fd = open(path, O_RDONLY | O_NOCTTY)) < 0) {
        source.failure = (rax_error){RAX_ERROR_IO, errno, RAX_NO_OFFSET, "cannot open"};
    }
    return source;
}

static bool inspect_path(const settings *given, const char *path) {
    bool standard = strcmp(path, "-") == 0;
    const char *name = standard ? "(standard input)" : cli_shown_name(path);
    if (standard && isatty(STDIN_FILENO)) {
        cli_usage_error("give a file, or pipe one in");
    }
    const inspect_source source =
        standard ? (inspect_source){.fd = STDIN_FILENO} : open_source(path, given->quiet);
    /* A progress line would cut into the lines of output on the same terminal. */
    if (!given->quiet && !isatty(STDOUT_FILENO)) {
        struct stat file;
        cli_progress_start(name, !standard && fstat(source.fd, &file) == 0
                                     ? (uint64_t)file.st_size
                                     : rax_remote_size(source.remote));
    }
    rax_error error = inspect(&given->request, name, &source, stdout);
    cli_progress_end();
    if (!standard && source.fd >= 0) {
        close(source.fd);
    }
    rax_remote_close(source.remote);
    /* A failure to write is reported once, on closing. */
    if (fflush(stdout) != 0 || ferror(stdout)) {
        return false;
    }
    return rax_set_last_error(&error) == RAX_OK || cli_fail_library(name);
}

int main(int argc, char **argv) {
    cli_start("rax-inspect");
    cli_hide_secrets(argv);
    settings given = parse_flags(argc, argv);
    bool good = optind < argc || inspect_path(&given, "-");
    for (int i = optind; i < argc; i++) {
        if (i > optind && !given.json) {
            putchar('\n');
        }
        good &= inspect_path(&given, argv[i]);
    }
    return cli_close_stdout() && good ? CLI_EXIT_OK : CLI_EXIT_FAILURE;
}
