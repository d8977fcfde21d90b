/* --sorted: searching only the parts of a file where the prefixes can be. */
#ifndef RAX_CLI_GREP_SORTED_H
#define RAX_CLI_GREP_SORTED_H

#include "files/input.h"
#include "grep/settings.h"

/* Whether bisection can tell where the selected lines are. */
bool grep_can_bisect(const grep_settings *settings);

/* Gives `search` those parts of the seekable input, in order. */
rax_status grep_search_sorted(const grep_settings *settings, cli_input *input, grep_search *search);

#endif
