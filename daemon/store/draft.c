#include "store/draft.h"

#include "base/io.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <rax/lock.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#define DRAFT_PREFIX ".raxd-draft-"
#define DRAFT_DIGITS 16

static bool choose_leaf(char leaf[DRAFT_LEAF_SIZE]) {
    uint64_t number;
    if (getentropy(&number, sizeof number) != 0) {
        return false;
    }
    snprintf(leaf, DRAFT_LEAF_SIZE, DRAFT_PREFIX "%0*" PRIx64, DRAFT_DIGITS, number);
    return true;
}

/* A file with no name leaves nothing behind after a crash, but not every file system has them. */
static int open_draft(draft *self, const char *name) {
    const int directory = self->home.directory;
    const int fd = openat(directory, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    if (fd >= 0 || (errno != EOPNOTSUPP && errno != EISDIR) || !choose_leaf(self->leaf)) {
        return fd;
    }
    /* The file that it replaces may be private. */
    struct stat old;
    const mode_t mode = root_stat(name, &old) ? 0600 : 0666;
    return openat(directory, self->leaf, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
}

bool draft_create(const char *name, draft *self, fault *why) {
    self->leaf[0] = '\0';
    if (!place_open(name, PLACE_NEAREST, &self->home)) {
        return root_fault(why, "cannot open the directory", errno);
    }
    self->fd = open_draft(self, name);
    if (self->fd < 0) {
        place_close(&self->home);
        return fault_system(why, "cannot create the file", errno);
    }
    if (rax_writer_lock(self->fd) != RAX_OK) {
        draft_close(self);
        return fault_library(why, HTTP_INTERNAL_ERROR);
    }
    return true;
}

bool draft_write(void *context, const void *data, size_t size, fault *why) {
    const draft *self = context;
    const int error = io_write(self->fd, data, size);
    return error == 0 || fault_system(why, "cannot write the file", error);
}

static bool link_to(const draft *self, int directory, const char *leaf) {
    if (self->leaf[0] != '\0') {
        return linkat(self->home.directory, self->leaf, directory, leaf, 0) == 0;
    }
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", self->fd);
    return linkat(AT_FDCWD, path, directory, leaf, AT_SYMLINK_FOLLOW) == 0;
}

/* Only rename replaces atomically, and it needs a name to start from. */
static bool rename_to(draft *self, const place *where) {
    if (self->leaf[0] == '\0') {
        char leaf[DRAFT_LEAF_SIZE];
        if (!choose_leaf(leaf) || !link_to(self, self->home.directory, leaf)) {
            return false;
        }
        memcpy(self->leaf, leaf, sizeof leaf);
    }
    return renameat(self->home.directory, self->leaf, where->directory, where->leaf) == 0;
}

static void remove_leaf(draft *self) {
    if (self->leaf[0] != '\0') {
        unlinkat(self->home.directory, self->leaf, 0);
        self->leaf[0] = '\0';
    }
}

static bool publish_at(draft *self, const place *where, bool replace, fault *why) {
    if (!(replace ? rename_to(self, where) : link_to(self, where->directory, where->leaf))) {
        return errno == EEXIST
                   ? fault_set(why, HTTP_CONFLICT, "the name is taken by something else")
                   : fault_system(why, "cannot name the file", errno);
    }
    remove_leaf(self);
    if (fsync(where->directory) == 0) {
        return true;
    }
    fault_system(why, "cannot sync the directory", errno);
    if (!replace) {
        unlinkat(where->directory, where->leaf, 0);
    }
    return false;
}

bool draft_publish(draft *self, const char *name, bool replace, fault *why) {
    place where;
    if (!place_open(name, PLACE_CREATE, &where)) {
        return root_fault(why, "cannot create the directory", errno);
    }
    const bool published = publish_at(self, &where, replace, why);
    place_close(&where);
    return published;
}

void draft_close(draft *self) {
    remove_leaf(self);
    io_close(self->fd);
    place_close(&self->home);
}

void draft_sweep(int directory, const char *leaf) {
    struct stat info;
    if (strncmp(leaf, DRAFT_PREFIX, strlen(DRAFT_PREFIX)) != 0 ||
        strlen(leaf) != strlen(DRAFT_PREFIX) + DRAFT_DIGITS ||
        fstatat(directory, leaf, &info, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISREG(info.st_mode)) {
        return;
    }
    const int fd = openat(directory, leaf, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    int present;
    if (fd >= 0 && rax_writer_present(fd, &present) == RAX_OK && !present) {
        unlinkat(directory, leaf, 0);
    }
    io_close(fd);
}
