#include "files/arguments.h"

#include "common/message.h"
#include "files/output.h"

#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>

void cli_arguments_add(cli_arguments *list, const char *path, bool in_folder) {
    if ((list->count & (list->count - 1)) == 0) {
        list->items = cli_resize(list->items, 2 * list->count, sizeof *list->items);
    }
    const size_t size = strlen(path) + 1;
    list->items[list->count++] =
        (cli_argument){memcpy(cli_resize(NULL, size, 1), path, size), in_folder};
}

static int compare_names(const FTSENT **a, const FTSENT **b) {
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

/* Another run may be writing it. */
static bool is_temporary(const char *name) {
    return strlen(name) == strlen(CLI_TEMPORARY_NAME) &&
           strncmp(name, CLI_TEMPORARY_NAME, strcspn(CLI_TEMPORARY_NAME, "X")) == 0;
}

static bool take_entry(cli_arguments *list, const FTSENT *entry, bool quiet) {
    const char *reason = "it is not a regular file";
    switch (entry->fts_info) {
    case FTS_D:
    case FTS_DP:
        return true;
    case FTS_DNR:
    case FTS_ERR:
    case FTS_NS:
        return cli_fail_system(entry->fts_path, NULL, entry->fts_errno);
    case FTS_DC:
        reason = "it is inside itself";
        break;
    case FTS_F:
        if (!is_temporary(entry->fts_name)) {
            cli_arguments_add(list, entry->fts_path, true);
            return true;
        }
        reason = "it is a temporary file of rax";
        break;
    default:
        break;
    }
    if (!quiet) {
        cli_message(entry->fts_path, "skipped, since %s", reason);
    }
    return true;
}

bool cli_arguments_add_folder(cli_arguments *list, char *folder, bool quiet) {
    FTS *walk = fts_open((char *[]){folder, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR,
                         compare_names);
    if (!walk) {
        return cli_fail_system(folder, NULL, errno);
    }
    bool complete = true;
    for (const FTSENT *entry; (entry = fts_read(walk));) {
        complete &= take_entry(list, entry, quiet);
    }
    if (errno != 0) {
        complete = cli_fail_system(folder, NULL, errno);
    }
    fts_close(walk);
    return complete;
}

void cli_arguments_release(cli_arguments *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i].path);
    }
    free(list->items);
}
