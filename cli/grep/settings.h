/* The command line of rax-grep. */
#ifndef RAX_CLI_GREP_SETTINGS_H
#define RAX_CLI_GREP_SETTINGS_H

#include "grep/search.h"

#include <rax/decode.h>

enum { GREP_EXIT_MATCH = 0, GREP_EXIT_NO_MATCH = 1, GREP_EXIT_ERROR = 2 };

typedef enum grep_report {
    GREP_LINES,
    GREP_COUNTS,
    GREP_FILES_WITH,
    GREP_FILES_WITHOUT,
    GREP_NOTHING
} grep_report;

typedef struct grep_settings {
    char *pattern_text; /* All the patterns, each with a newline. */
    size_t pattern_text_size;
    grep_pattern *patterns;
    size_t pattern_count;
    grep_rules rules;
    grep_search_options search;
    grep_report report;
    bool labels;
    rax_decode_options library;
    char *const *files;
    int file_count;
} grep_settings;

/* Exits on a usage error, and after --help and --version. */
void grep_read_settings(grep_settings *settings, int argc, char **argv);
void grep_free_settings(grep_settings *settings);

#endif
