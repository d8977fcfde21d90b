#include "files/url.h"
#include "grep/operands.h"

/* In these cases grep reads no file, and so prints no count either. */
static bool selects_nothing(const grep_settings *settings) {
    const grep_patterns *patterns = &settings->patterns;
    const grep_extent extent = settings->rules.extent;
    const bool matches_all = patterns->size == patterns->count && patterns->count > 0 &&
                             (extent == GREP_ANYWHERE || extent == GREP_LINE_PREFIX);
    return settings->report != GREP_FILES_WITHOUT &&
           (settings->max_count == 0 || (settings->invert ? matches_all : patterns->count == 0));
}

static int search(grep_session *session) {
    if (!cli_output_open(&session->output, &(cli_destination){0})) {
        return GREP_EXIT_ERROR;
    }
    const grep_totals totals = grep_search_operands(session);
    if (session->output.error != 0) {
        cli_output_fail(&session->output);
        return GREP_EXIT_ERROR;
    }
    if (totals.selected && session->settings->report == GREP_NOTHING) {
        return GREP_EXIT_MATCH;
    }
    if (!cli_output_commit(&session->output) || totals.failed) {
        return GREP_EXIT_ERROR;
    }
    return totals.selected ? GREP_EXIT_MATCH : GREP_EXIT_NO_MATCH;
}

static int run(const grep_settings *settings) {
    if (selects_nothing(settings)) {
        return GREP_EXIT_NO_MATCH;
    }
    char error[GREP_ERROR_SIZE];
    grep_session session = {.settings = settings,
                            .program = grep_program_create(settings->patterns.items,
                                                           settings->patterns.count,
                                                           &settings->rules, error)};
    if (!session.program) {
        cli_message(NULL, "bad pattern: %s", error);
        return GREP_EXIT_ERROR;
    }
    const int status = search(&session);
    grep_program_destroy(session.program);
    return status;
}

int main(int argc, char **argv) {
    cli_failure_status = GREP_EXIT_ERROR;
    cli_start("rax-grep");
    cli_hide_secrets(argv);
    grep_settings settings;
    grep_read_settings(&settings, argc, argv);
    const int status = run(&settings);
    grep_free_settings(&settings);
    return status;
}
