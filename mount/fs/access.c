#include "fs/access.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

void mount_narrow_for_acl(int fd, const char *name, struct stat *info) {
    /* No call reads an attribute through a descriptor of O_PATH. */
    char path[NAME_MAX + 32];
    snprintf(path, sizeof path, "/proc/self/fd/%d%s%s", fd, name ? "/" : "", name ? name : "");
    if (!S_ISLNK(info->st_mode) &&
        ((name ? lgetxattr : getxattr)(path, "system.posix_acl_access", NULL, 0) >= 0 ||
         (errno != ENODATA && errno != ENOTSUP))) {
        info->st_mode &= ~(mode_t)(S_IRWXG | S_IRWXO);
    }
}

static int add_ancestor(mount_ancestors *ancestors, int from, const char *name) {
    int *fds = reallocarray(ancestors->fds, ancestors->count + 1, sizeof *fds);
    if (!fds) {
        return ENOMEM;
    }
    ancestors->fds = fds;
    fds[ancestors->count] = openat(from, name, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (fds[ancestors->count] < 0) {
        return errno;
    }
    ancestors->count++;
    return 0;
}

int mount_ancestors_open(int folder, bool itself, mount_ancestors *ancestors) {
    ancestors->itself = itself;
    int error = add_ancestor(ancestors, folder, ".");
    for (struct stat here, above; error == 0; folder = ancestors->fds[ancestors->count - 1]) {
        if (fstat(folder, &here) != 0 || fstatat(folder, "..", &above, 0) != 0) {
            return errno;
        }
        if (here.st_dev == above.st_dev && here.st_ino == above.st_ino) {
            break;
        }
        if ((error = add_ancestor(ancestors, folder, "..")) != 0) {
            break;
        }
    }
    return error;
}

void mount_ancestors_release(mount_ancestors *ancestors) {
    for (size_t i = 0; i < ancestors->count; i++) {
        close(ancestors->fds[i]);
    }
    free(ancestors->fds);
    *ancestors = (mount_ancestors){0};
}

void mount_narrow_for_folder(const struct stat *folder, struct stat *root) {
    const mode_t all = S_IXUSR | S_IXGRP | S_IXOTH;
    if ((folder->st_mode & all) == all) {
        return;
    }
    const bool group_passes = (folder->st_mode & S_IXGRP) && folder->st_gid == root->st_gid;
    root->st_mode &= ~(mode_t)(S_IRWXO | (group_passes ? 0 : S_IRWXG));
    /* The source's owner may be shut out too. The user who mounted it has passed. */
    if (root->st_uid != folder->st_uid) {
        root->st_uid = geteuid();
    }
}

/* The mount may cover the folder above, and must not ask itself. */
static bool lies_in(int fd, const struct stat *folder, dev_t own_device) {
    struct statx above;
    if (statx(fd, "..", AT_STATX_DONT_SYNC, STATX_INO, &above) != 0) {
        return false;
    }
    const dev_t device = makedev(above.stx_dev_major, above.stx_dev_minor);
    return device == own_device || (device == folder->st_dev && above.stx_ino == folder->st_ino);
}

void mount_narrow_for_ancestors(const mount_ancestors *ancestors, dev_t own_device,
                                struct stat *root) {
    for (size_t i = ancestors->itself ? 0 : 1; i < ancestors->count; i++) {
        struct stat folder;
        if (fstat(ancestors->fds[i], &folder) != 0 ||
            (i > 0 && !lies_in(ancestors->fds[i - 1], &folder, own_device))) {
            folder = (struct stat){.st_uid = geteuid()};
        }
        mount_narrow_for_acl(ancestors->fds[i], NULL, &folder);
        mount_narrow_for_folder(&folder, root);
    }
}
