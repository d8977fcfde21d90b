/* The flags that rax-enc and rax-dec have in common, and the loop over their arguments. */
#ifndef RAX_CLI_JOB_H
#define RAX_CLI_JOB_H

#include "files/arguments.h"
#include "files/output.h"

#include <getopt.h>

typedef struct cli_flags {
    const char *output;
    bool to_stdout, force, remove, recursive, quiet, verbose;
    uint32_t threads; /* 0 for all cores. */
} cli_flags;

enum { CLI_OPTION_RM = 256, CLI_OPTION_END };

#define CLI_SHORT_OPTIONS ":cfhkno:qrT:vV"

// clang-format off
#define CLI_LONG_OPTIONS                       \
    {"force", no_argument, NULL, 'f'},         \
    {"help", no_argument, NULL, 'h'},          \
    {"keep", no_argument, NULL, 'k'},          \
    {"no-name", no_argument, NULL, 'n'},       \
    {"output", required_argument, NULL, 'o'},  \
    {"quiet", no_argument, NULL, 'q'},         \
    {"recursive", no_argument, NULL, 'r'},     \
    {"rm", no_argument, NULL, CLI_OPTION_RM},  \
    {"stdout", no_argument, NULL, 'c'},        \
    {"threads", required_argument, NULL, 'T'}, \
    {"verbose", no_argument, NULL, 'v'},       \
    {"version", no_argument, NULL, 'V'}
// clang-format on

#define CLI_HELP                                                                                   \
    "\n"                                                                                           \
    "Other options:\n"                                                                             \
    "  -c, --stdout           write to standard output\n"                                          \
    "  -o, --output FILE      write to FILE\n"                                                     \
    "  -f, --force            replace a file that exists; allow a terminal\n"                      \
    "  -k, --keep             keep the input (default)\n"                                          \
    "      --rm               remove the input once the output is on the disk\n"                   \
    "  -r, --recursive        take the files below each folder\n"                                  \
    "  -n, --no-name          accepted for gzip's sake; no name or time is ever stored\n"          \
    "  -T, --threads N        use N threads (default, or 0: all cores)\n"                          \
    "  -q, --quiet            show no progress or warnings\n"                                      \
    "  -v, --verbose          show sizes\n"                                                        \
    "  -h, --help             show this help\n"                                                    \
    "  -V, --version          show the version\n"                                                  \
    "\n"                                                                                           \
    "Sizes take K, M, G or T, for powers of 1024.\n"                                               \
    "Exit status: 0 for success, 1 for bad data or I/O, 2 for usage.\n"

/* Takes what getopt_long returned. Returns false if it is not one of these options. */
bool cli_take_common_option(cli_flags *flags, int option, const char *value, const char *help);

typedef enum cli_outcome {
    CLI_DONE,
    CLI_INCOMPLETE, /* A failure, but the output is worth keeping. */
    CLI_FAILED
} cli_outcome;

typedef struct cli_job {
    const cli_flags *flags;
    const void *settings;
    /* Turns one input into output, and reports its own failures. */
    cli_outcome (*run)(const void *settings, cli_input *input, cli_output *output);
    /* The output's path when -c and -o are absent, for the caller to free; or NULL, after a
     * message. Without this function the output is standard output, and no input is removed. */
    char *(*name_output)(const void *settings, const char *path);
    /* Whether to leave out a regular file under -r, or among several arguments.
     * Gives its own warning. */
    bool (*skips)(const void *settings, const cli_argument *file, const struct stat *info);
    cli_placement placement; /* Of the file that -o names. */
    bool writes_rax;         /* Otherwise it reads rax. */
} cli_job;

/* Returns the exit status. */
int cli_run_job(const cli_job *job, char *const *arguments, int count);

/* Whether the last part of `path` ends in `suffix`, and is more than that. */
bool cli_has_suffix(const char *path, const char *suffix);

/* `path` without `suffix` and with `replacement`, or NULL if its last part does not end so. */
char *cli_replace_suffix(const char *path, const char *suffix, const char *replacement);

#endif
