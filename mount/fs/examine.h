/* Opening a node's file, and keeping the node in step with it. Private to fs/. Every call needs the
 * node's mutex, and those that return an int give 0 or an errno value. */
#ifndef RAX_MOUNT_EXAMINE_H
#define RAX_MOUNT_EXAMINE_H

#include "fs/state.h"

/* Whether the file has another size or time of change than when it was examined. */
bool mount_has_changed(const mount_node *node, const struct stat *now);

/* Brings the size and what goes with it up to date. A file that cannot be read as rax is no failure
 * here: it is listed with a size of 0, and only opening it fails. */
int mount_examine(mount_fs *fs, mount_node *node, const struct stat *now);

/* Fills in the same from a text that is open already. */
void mount_examine_text(const mount_fs *fs, mount_node *node);

/* Adds a user, for whom the node's text is open, and its tree made if it is shown as one. */
int mount_begin_use(mount_fs *fs, mount_node *node);

/* Reports rax_last_error, unless the file's last failure was of that kind. Gives its errno. */
int mount_fail(const mount_fs *fs, mount_node *node);

#endif
