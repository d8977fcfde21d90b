/* A mode alone misleads in two ways. If a file has an access control list (ACL), the group's bits
 * are the most that any entry may grant, and an entry can shut out someone whom the mode lets in.
 * And a new file takes its folder's default ACL, whose entries come to life with the group's bits.
 *
 * Linux keeps the ACL in an extended attribute, which is copied here without being parsed. */
#include "files/permissions.h"

#include <errno.h>
#include <linux/limits.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char acl_attribute[] = "system.posix_acl_access";

static bool means_no_acl(int error) {
    return error == ENODATA || error == ENOTSUP;
}

/* Returns the ACL's size, 0 if there is none, or -1 if it cannot be read. */
static ssize_t read_acl(const cli_input *file, void *acl, size_t capacity) {
    const ssize_t size =
        file->fd < 0 && file->path
            ? getxattr(file->path, acl_attribute, acl, capacity)
            : fgetxattr(file->fd < 0 ? STDIN_FILENO : file->fd, acl_attribute, acl, capacity);
    return size < 0 && means_no_acl(errno) ? 0 : size;
}

static bool remove_acl(int fd) {
    const bool has_none = fgetxattr(fd, acl_attribute, NULL, 0) < 0 && means_no_acl(errno);
    return has_none || fremovexattr(fd, acl_attribute) == 0;
}

/* The most that a file with no ACL may allow, if it is to show nobody more than `source` does. */
static mode_t safe_mode(const cli_input *source, bool same_group) {
    const mode_t mode = source->info.st_mode & ACCESSPERMS;
    if (read_acl(source, NULL, 0) != 0) {
        return mode & S_IRWXU;
    }
    /* With another group, its members and the rest get only what both had. */
    const mode_t common = mode & mode >> 3 & S_IRWXO;
    return same_group ? mode : (mode & S_IRWXU) | common << 3 | common;
}

void cli_copy_permissions(int fd, const cli_input *source) {
    static char acl[XATTR_SIZE_MAX];
    const bool same_group = fchown(fd, source->info.st_uid, source->info.st_gid) == 0 ||
                            fchown(fd, (uid_t)-1, source->info.st_gid) == 0;
    const ssize_t size =
        same_group && read_acl(source, NULL, 0) > 0 ? read_acl(source, acl, sizeof acl) : 0;
    /* Setting an ACL sets the mode too. */
    if (size <= 0 || fsetxattr(fd, acl_attribute, acl, (size_t)size, 0) != 0) {
        fchmod(fd, safe_mode(source, same_group) & (remove_acl(fd) ? ACCESSPERMS : S_IRWXU));
    }
}

static mode_t limit_from(int fd, const cli_input *file) {
    struct stat own;
    if (!file || !S_ISREG(file->info.st_mode)) {
        return ACCESSPERMS;
    }
    return fstat(fd, &own) == 0 && remove_acl(fd) ? safe_mode(file, own.st_gid == file->info.st_gid)
                                                  : S_IRWXU;
}

void cli_limit_permissions(int fd, const cli_input *sources, size_t count,
                           const cli_input *replaced) {
    const mode_t mask = umask(0);
    umask(mask);
    mode_t mode = DEFFILEMODE & ~mask & limit_from(fd, replaced);
    for (size_t i = 0; i < count; i++) {
        mode &= limit_from(fd, &sources[i]);
    }
    fchmod(fd, mode | S_IRUSR | S_IWUSR);
}
