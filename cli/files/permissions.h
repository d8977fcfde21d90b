/* Who may read a new file. It starts private, so a failure to change that exposes nothing. Some
 * file systems have no owners, modes or ACLs, and that is no error. */
#ifndef RAX_CLI_PERMISSIONS_H
#define RAX_CLI_PERMISSIONS_H

#include "files/input.h"

/* Gives `fd` the owner, group, mode and ACL of `source`. Where one of them cannot be set, those who
 * would gain by that get less. */
void cli_copy_permissions(int fd, const cli_input *source);

/* Gives `fd` the usual mode of a new file, less what any regular file among `sources` and
 * `replaced` keeps from others. `replaced` may be NULL. */
void cli_limit_permissions(int fd, const cli_input *sources, size_t count,
                           const cli_input *replaced);

#endif
