#include "store/root.h"

#include "base/io.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int root = -1;

/* A directory that may not be listed can still be searched and written to, through O_PATH. */
static int open_directory_with(int parent, const char *path, int flags) {
    const int fd = openat(parent, path, flags | O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return fd >= 0 || errno != EACCES
               ? fd
               : openat(parent, path, flags | O_PATH | O_DIRECTORY | O_CLOEXEC);
}

bool root_attach(const char *path) {
    struct stat info;
    root = open_directory_with(AT_FDCWD, path, 0);
    return root >= 0 && fstatat(root, ".", &info, 0) == 0;
}

void root_detach(void) {
    close(root);
}

static int open_directory(int parent, const char *leaf) {
    return open_directory_with(parent, leaf, O_NOFOLLOW);
}

void place_close(const place *self) {
    if (self->directory != root) {
        io_close(self->directory);
    }
}

bool place_sync(const place *self) {
    if (fsync(self->directory) == 0) {
        return true;
    }
    if (errno != EBADF) {
        return false;
    }
    /* O_PATH cannot be synced, so the whole file system is, through a file that has no name. */
    const int fd = openat(self->directory, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
    if (fd < 0) {
        /* Where raxd may not write, it has changed nothing. */
        if (errno != EACCES) {
            sync();
        }
        return true;
    }
    const bool synced = syncfs(fd) == 0;
    io_close(fd);
    return synced;
}

static bool descend(place *self, bool create) {
    /* The parent is synced even if the directory exists: its maker may not have got that far. */
    if (create && ((mkdirat(self->directory, self->leaf, 0777) != 0 && errno != EEXIST) ||
                   !place_sync(self))) {
        return false;
    }
    const int child = open_directory(self->directory, self->leaf);
    if (child < 0) {
        return false;
    }
    place_close(self);
    self->directory = child;
    return true;
}

bool place_open(const char *name, place_mode mode, place *result) {
    result->directory = root;
    for (const char *slash; (slash = strchr(name, '/')) != NULL; name = slash + 1) {
        *(char *)mempcpy(result->leaf, name, (size_t)(slash - name)) = '\0';
        if (!descend(result, mode == PLACE_CREATE)) {
            if (mode == PLACE_NEAREST && errno == ENOENT) {
                return true;
            }
            place_close(result);
            return false;
        }
    }
    memcpy(mempcpy(result->leaf, name, strlen(name)), NAME_SUFFIX, sizeof NAME_SUFFIX);
    return true;
}

static bool is_regular(const struct stat *info) {
    errno = ENOENT;
    return S_ISREG(info->st_mode);
}

static bool find_file(const char *name, place *where, struct stat *info) {
    if (!place_open(name, PLACE_EXISTING, where)) {
        errno = errno == ENOTDIR || errno == ELOOP ? ENOENT : errno;
        return false;
    }
    if (fstatat(where->directory, where->leaf, info, AT_SYMLINK_NOFOLLOW) != 0 ||
        !is_regular(info)) {
        place_close(where);
        return false;
    }
    return true;
}

bool root_stat(const char *name, struct stat *info) {
    place where;
    if (!find_file(name, &where, info)) {
        return false;
    }
    place_close(&where);
    return true;
}

int root_open(const char *name, int access, struct stat *info) {
    place where;
    if (!find_file(name, &where, info)) {
        return -1;
    }
    /* Something else may have taken the file's place since. */
    const int fd = openat(where.directory, where.leaf,
                          access | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    place_close(&where);
    if (fd >= 0 && (fstat(fd, info) != 0 || !is_regular(info))) {
        io_close(fd);
        return -1;
    }
    return fd;
}

bool root_fault(fault *why, const char *action, int system_error) {
    switch (system_error) {
    case ENOENT:
        return fault_set(why, HTTP_NOT_FOUND, "no such file");
    case ENOTDIR:
    case ELOOP:
        return fault_set(why, HTTP_CONFLICT, "a part of the name is not a directory");
    default:
        return fault_system(why, action, system_error);
    }
}

typedef struct walk {
    const root_visitor *visitor;
    char path[NAME_SIZE_MAX + NAME_MAX + 2];
} walk;

static bool walk_directory(walk *self, int directory, size_t length);

static bool visit_file(walk *self, size_t length) {
    const size_t suffix = strlen(NAME_SUFFIX);
    const char *prefix = self->visitor->prefix;
    if (length <= suffix || strcmp(self->path + length - suffix, NAME_SUFFIX) != 0) {
        return true;
    }
    self->path[length - suffix] = '\0';
    return name_check(self->path) || strncmp(self->path, prefix, strlen(prefix)) != 0 ||
           self->visitor->file(self->visitor->context, self->path);
}

/* name_check bounds the depth, and the length of the path. */
static bool visit_directory(walk *self, int parent, const char *leaf, size_t length) {
    const size_t shared = strnlen(self->visitor->prefix, length);
    if (name_check(self->path) || strncmp(self->path, self->visitor->prefix, shared) != 0) {
        return true;
    }
    const int directory = open_directory(parent, leaf);
    if (directory < 0) {
        return errno == EACCES || errno == ENOENT;
    }
    self->path[length] = '/';
    const bool walked = walk_directory(self, directory, length + 1);
    io_close(directory);
    return walked;
}

static bool visit_entry(walk *self, int directory, const char *leaf, size_t length) {
    if (leaf[0] == '.') {
        if (self->visitor->hidden) {
            self->visitor->hidden(directory, leaf);
        }
        return true;
    }
    struct stat info;
    if (fstatat(directory, leaf, &info, AT_SYMLINK_NOFOLLOW) != 0) {
        return errno == EACCES || errno == ENOENT;
    }
    memcpy(self->path + length, leaf, strlen(leaf) + 1);
    length += strlen(leaf);
    if (S_ISDIR(info.st_mode)) {
        return visit_directory(self, directory, leaf, length);
    }
    return !S_ISREG(info.st_mode) || visit_file(self, length);
}

static bool walk_directory(walk *self, int directory, size_t length) {
    struct dirent **entries;
    const int count = scandirat(directory, ".", &entries, NULL, alphasort);
    if (count < 0) {
        return errno == EACCES && directory != root;
    }
    bool walked = true;
    for (int i = 0; i < count; i++) {
        walked = walked && visit_entry(self, directory, entries[i]->d_name, length);
        free(entries[i]);
    }
    free(entries);
    return walked;
}

bool root_walk(const root_visitor *visitor) {
    walk self = {.visitor = visitor};
    return walk_directory(&self, root, 0);
}
