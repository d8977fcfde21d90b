/* With --allow-other, the kernel judges each user by the owner, group and mode that the mount
 * shows. These calls narrow those, where the source has a barrier that its own mode does not show:
 * an access control list (ACL), or a closed folder above it. */
#ifndef RAX_MOUNT_ACCESS_H
#define RAX_MOUNT_ACCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

/* Leaves only the owner's bits unless the file is known to have no ACL. It is `name` in the folder
 * `fd`, or `fd` itself if `name` is NULL. */
void mount_narrow_for_acl(int fd, const char *name, struct stat *info);

/* The folders that a user must pass to reach the source. Starts as {0}. */
typedef struct mount_ancestors {
    int *fds; /* The source's own folder, and then each one above it. */
    size_t count;
    bool itself; /* Whether the first must be passed too. */
} mount_ancestors;

/* Returns 0 or an errno value. Release them in either case. */
int mount_ancestors_open(int folder, bool itself, mount_ancestors *ancestors);
void mount_ancestors_release(mount_ancestors *ancestors);

/* Shuts out of the mount's root all who may be shut out of one of these folders. If one has been
 * moved into another folder, that is everyone. `own_device` is the mount's. */
void mount_narrow_for_ancestors(const mount_ancestors *ancestors, dev_t own_device,
                                struct stat *root);

/* The same for one folder. */
void mount_narrow_for_folder(const struct stat *folder, struct stat *root);

/* The mode of the folder that shows a tar: those who may read the file may enter and list it. */
static inline mode_t mount_folder_mode(mode_t file) {
    const mode_t read = file & (S_IRUSR | S_IRGRP | S_IROTH);
    return S_IFDIR | read | read >> 2;
}

#endif
