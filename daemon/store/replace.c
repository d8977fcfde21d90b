/* Replacing and deleting. Each takes its turn between two appends, and holds the writer's lock on
 * the old file, so that no other program appends to a file that is about to vanish. */
#include "base/io.h"
#include "store/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <rax/lock.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

/* A damaged file may be replaced or deleted, but it meets no condition. */
static bool check_conditions(entry *self, const conditions *asked, fault *why) {
    if (!conditions_restrict_write(asked)) {
        return true;
    }
    fault problem;
    if (!entry_update(self, &problem) && problem.status != HTTP_NOT_FOUND) {
        *why = problem;
        return false;
    }
    return entry_meets(self, asked, why);
}

/* Finishing a file changes its date, but not its ETag. So conditions that were met before that
 * become the condition that the ETag, copied to `etag`, is still the same. */
static bool finish_if_met(entry *self, conditions *asked, char etag[ETAG_SIZE], fault *why) {
    if (!check_conditions(self, asked, why)) {
        return false;
    }
    if (conditions_restrict_write(asked) && self->current.shared) {
        *asked = (conditions){.match = memcpy(etag, self->current.validators.etag, ETAG_SIZE)};
    }
    writer_finish(self);
    return true;
}

/* Sets *fd to the old file, locked, or to -1 if there is none. The caller closes it either way.
 * Any other refusal goes before that for a condition: RFC 9110, section 13.2.1. */
static bool take_old_file(entry *self, conditions asked, int *fd, struct stat *info, fault *why) {
    char etag[ETAG_SIZE];
    *fd = -1;
    if (self->writer && !finish_if_met(self, &asked, etag, why)) {
        return false;
    }
    *fd = root_open(self->name, O_RDWR, info);
    if (*fd < 0 && errno != ENOENT) {
        return root_fault(why, "cannot open the file", errno);
    }
    return (*fd < 0 || rax_writer_lock(*fd) == RAX_OK || fault_library(why, HTTP_INTERNAL_ERROR)) &&
           check_conditions(self, &asked, why);
}

/* Gives `fd` the ACL of `old`, or none, in place of the directory's default. */
static bool copy_acl(int old, int fd) {
    static const char name[] = "system.posix_acl_access";
    char acl[4096];
    const ssize_t size = fgetxattr(old, name, acl, sizeof acl);
    if (size >= 0) {
        return fsetxattr(fd, name, acl, (size_t)size, 0) == 0;
    }
    return errno == ENOTSUP ||
           (errno == ENODATA && (fremovexattr(fd, name) == 0 || errno == ENODATA));
}

/* A private file stays private. Changing the owner needs privileges that raxd may lack. With an
 * ACL, the group's bits limit every entry of it. */
static bool inherit(int fd, int old, const struct stat *info, fault *why) {
    const bool same_group =
        fchown(fd, info->st_uid, info->st_gid) == 0 || fchown(fd, (uid_t)-1, info->st_gid) == 0;
    return fchmod(fd, info->st_mode & (same_group && copy_acl(old, fd) ? 0777 : 0707)) == 0 ||
           fault_system(why, "cannot set the file's mode", errno);
}

static bool sync_temp_file(const temp_file *content, fault *why) {
    return fsync(content->fd) == 0 || fault_system(why, "cannot sync the file", errno);
}

static bool replace(entry *self, temp_file *content, const conditions *asked, write_result *result,
                    fault *why) {
    int old;
    struct stat info;
    bool good = take_old_file(self, *asked, &old, &info, why);
    *result = (write_result){.created = old < 0};
    /* The file changes now, not when its last byte arrived. */
    futimens(content->fd, NULL);
    good = good && (old < 0 || inherit(content->fd, old, &info, why)) &&
           temp_file_publish(content, self->name, old >= 0, why);
    io_close(old);
    if (good) {
        /* This gives up the lock before the next append wants it. */
        io_close(content->fd);
        content->fd = -1;
        fault ignored;
        if (entry_update(self, &ignored)) {
            memcpy(result->etag, self->current.validators.etag, ETAG_SIZE);
        }
    }
    return good;
}

static bool remove_name(const char *name, fault *why) {
    place where;
    if (!place_open(name, PLACE_EXISTING, &where)) {
        return root_fault(why, "cannot open the directory", errno);
    }
    const bool removed = unlinkat(where.directory, where.leaf, 0) == 0 && place_sync(&where);
    place_close(&where);
    return removed || root_fault(why, "cannot delete the file", errno);
}

static bool erase(entry *self, const conditions *asked, fault *why) {
    int old;
    struct stat info;
    if (!root_stat(self->name, &info)) {
        return root_fault(why, "cannot open the file", errno);
    }
    const bool good = take_old_file(self, *asked, &old, &info, why) &&
                      (old >= 0 ? remove_name(self->name, why) : root_fault(why, NULL, ENOENT));
    if (good) {
        entry_publish(self, &(snapshot){0});
    }
    io_close(old);
    return good;
}

static entry *claim(const char *name, fault *why) {
    entry *self = entry_get(name, why);
    if (self) {
        entry_claim(self);
    }
    return self;
}

static bool conclude(entry *self, bool good) {
    entry_unclaim(self);
    entry_put(self);
    return good;
}

bool store_replace(const char *name, temp_file *content, const conditions *asked,
                   write_result *result, fault *why) {
    entry *self = sync_temp_file(content, why) ? claim(name, why) : NULL;
    return self && conclude(self, replace(self, content, asked, result, why));
}

bool store_delete(const char *name, const conditions *asked, fault *why) {
    entry *self = claim(name, why);
    return self && conclude(self, erase(self, asked, why));
}

bool store_precheck(const char *name, const conditions *asked, fault *why) {
    if (!conditions_restrict_write(asked)) {
        return true;
    }
    entry *self = claim(name, why);
    return self && conclude(self, check_conditions(self, asked, why));
}
