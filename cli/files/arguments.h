/* The inputs that a command line names, with the files below its folders for -r. */
#ifndef RAX_CLI_ARGUMENTS_H
#define RAX_CLI_ARGUMENTS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct cli_argument {
    char *path;
    bool in_folder; /* It was found, not named. */
} cli_argument;

/* Starts as {0}. */
typedef struct cli_arguments {
    cli_argument *items;
    size_t count;
} cli_arguments;

void cli_arguments_add(cli_arguments *list, const char *path, bool in_folder);

/* Adds the regular files below `folder`, in the order of their names. Follows no symbolic link but
 * `folder` itself. Returns false, after a message, if some part could not be read. */
bool cli_arguments_add_folder(cli_arguments *list, char *folder, bool quiet);

void cli_arguments_release(cli_arguments *list);

#endif
