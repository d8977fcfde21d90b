#include "common/message.h"
#include "common/progress.h"
#include "files/output.h"
#include "files/reader.h"
#include "grep/sorted.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct session {
    const grep_settings *settings;
    grep_matcher *matcher;
    cli_output output;
    bool selected, failed;
} session;

static void print(session *s, const char *text) {
    cli_output_write(&s->output, text, strlen(text));
}

static void print_summary(session *s, const char *name, uint64_t count) {
    const grep_report report = s->settings->report;
    if (report == GREP_COUNTS) {
        char number[24];
        snprintf(number, sizeof number, "%" PRIu64 "\n", count);
        if (s->settings->labels) {
            print(s, name);
            print(s, ":");
        }
        print(s, number);
    } else if (report == (count > 0 ? GREP_FILES_WITH : GREP_FILES_WITHOUT)) {
        print(s, name);
        print(s, "\n");
    }
}

static grep_search *start_search(session *s, const char *name) {
    const grep_report report = s->settings->report;
    grep_search_options options = s->settings->search;
    options.label = s->settings->labels ? name : NULL;
    options.silent = report != GREP_LINES;
    if (report != GREP_LINES && report != GREP_COUNTS && options.max_count > 1) {
        options.max_count = 1;
    }
    if (report != GREP_NOTHING && (options.silent || !cli_output_may_be_on_terminal(&s->output))) {
        cli_progress_start(name, 0);
    }
    return grep_search_create(s->matcher, &options, cli_output_write, &s->output);
}

static bool check(const session *s, const char *name, rax_status status, int error) {
    if (s->output.error != 0) {
        return false;
    }
    if (error == EOVERFLOW) {
        return cli_fail(name, "a line is too long for --max-memory, or for this pattern");
    }
    if (error != 0) {
        return error == ECANCELED || cli_fail_system(name, NULL, error);
    }
    return status == RAX_OK || cli_fail_library(name);
}

static bool search_input(session *s, cli_input *input) {
    const grep_settings *settings = s->settings;
    if (isatty(input->fd)) {
        return cli_fail(input->name, "will not read compressed data from a terminal");
    }
    if (S_ISREG(input->info.st_mode) && cli_same_file(&input->info, &s->output.info)) {
        return cli_fail(input->name, "is both the input and the output");
    }
    grep_search *search = start_search(s, input->name);
    const rax_status status =
        input->seekable && grep_can_bisect(settings)
            ? grep_search_sorted(settings, input, search)
            : cli_read_text(input, &settings->library, grep_search_write, search);
    if (status == RAX_OK) {
        grep_search_finish(search);
    }
    cli_progress_end();
    const bool searched = check(s, input->name, status, grep_search_error(search));
    if (searched) {
        print_summary(s, input->name, grep_search_count(search));
    }
    s->selected |= grep_search_count(search) > 0;
    grep_search_destroy(search);
    return searched;
}

static int search_files(session *s) {
    const grep_settings *settings = s->settings;
    for (int i = 0; i < settings->file_count; i++) {
        cli_input input;
        s->failed |= !(cli_input_examine(&input, settings->files[i]) && cli_input_open(&input) &&
                       search_input(s, &input));
        cli_input_close(&input);
        if (s->output.error != 0) {
            cli_output_fail(&s->output);
            return GREP_EXIT_ERROR;
        }
        if (s->selected && settings->report == GREP_NOTHING) {
            return GREP_EXIT_MATCH;
        }
    }
    if (!cli_output_commit(&s->output) || s->failed) {
        return GREP_EXIT_ERROR;
    }
    return s->selected ? GREP_EXIT_MATCH : GREP_EXIT_NO_MATCH;
}

/* In these cases grep reads no file, and so prints no count either. */
static bool selects_nothing(const grep_settings *settings) {
    const bool all_empty = settings->pattern_text_size == settings->pattern_count;
    const bool matches_all =
        all_empty && settings->pattern_count > 0 && settings->rules.extent == GREP_ANYWHERE;
    return settings->report != GREP_FILES_WITHOUT &&
           (settings->search.max_count == 0 ||
            (settings->search.invert ? matches_all : settings->pattern_count == 0));
}

static int run(const grep_settings *settings) {
    if (selects_nothing(settings)) {
        return GREP_EXIT_NO_MATCH;
    }
    const char *error;
    session s = {.settings = settings,
                 .matcher = grep_matcher_create(settings->patterns, settings->pattern_count,
                                                settings->rules, &error)};
    if (!s.matcher) {
        cli_message(NULL, "bad pattern: %s", error);
        return GREP_EXIT_ERROR;
    }
    const int status =
        cli_output_open(&s.output, &(cli_destination){0}) ? search_files(&s) : GREP_EXIT_ERROR;
    grep_matcher_destroy(s.matcher);
    return status;
}

int main(int argc, char **argv) {
    cli_failure_status = GREP_EXIT_ERROR;
    cli_start("rax-grep");
    grep_settings settings;
    grep_read_settings(&settings, argc, argv);
    const int status = run(&settings);
    grep_free_settings(&settings);
    return status;
}
