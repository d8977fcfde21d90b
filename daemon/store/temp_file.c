#include "store/temp_file.h"

#include "base/io.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <rax/lock.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#define TEMP_FILE_PREFIX ".raxd-draft-"
#define TEMP_FILE_DIGITS 16

static bool choose_leaf(char leaf[TEMP_FILE_LEAF_SIZE]) {
    uint64_t number;
    if (getentropy(&number, sizeof number) != 0) {
        return false;
    }
    snprintf(leaf, TEMP_FILE_LEAF_SIZE, TEMP_FILE_PREFIX "%0*" PRIx64, TEMP_FILE_DIGITS, number);
    return true;
}

/* A file with no name leaves nothing behind after a crash, but not every file system has them. */
static int open_temp_file(temp_file *self, const char *name) {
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

bool temp_file_create(const char *name, temp_file *self, fault *why) {
    self->leaf[0] = '\0';
    if (!place_open(name, PLACE_NEAREST, &self->home)) {
        return root_fault(why, "cannot open the directory", errno);
    }
    self->fd = open_temp_file(self, name);
    if (self->fd < 0) {
        place_close(&self->home);
        return fault_system(why, "cannot create the file", errno);
    }
    if (rax_writer_lock(self->fd) != RAX_OK) {
        temp_file_close(self);
        return fault_library(why, HTTP_INTERNAL_ERROR);
    }
    return true;
}

bool temp_file_write(void *context, const void *data, size_t size, fault *why) {
    const temp_file *self = context;
    const int error = io_write(self->fd, data, size);
    return error == 0 || fault_system(why, "cannot write the file", error);
}

static bool link_to(const temp_file *self, int directory, const char *leaf) {
    if (self->leaf[0] != '\0') {
        return linkat(self->home.directory, self->leaf, directory, leaf, 0) == 0;
    }
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", self->fd);
    return linkat(AT_FDCWD, path, directory, leaf, AT_SYMLINK_FOLLOW) == 0;
}

/* Only rename replaces atomically, and it needs a name to start from. */
static bool rename_to(temp_file *self, const place *where) {
    if (self->leaf[0] == '\0') {
        char leaf[TEMP_FILE_LEAF_SIZE];
        if (!choose_leaf(leaf) || !link_to(self, self->home.directory, leaf)) {
            return false;
        }
        memcpy(self->leaf, leaf, sizeof leaf);
    }
    return renameat(self->home.directory, self->leaf, where->directory, where->leaf) == 0;
}

static void remove_leaf(temp_file *self) {
    if (self->leaf[0] != '\0') {
        unlinkat(self->home.directory, self->leaf, 0);
        self->leaf[0] = '\0';
    }
}

static bool publish_at(temp_file *self, const place *where, bool replace, fault *why) {
    if (!(replace ? rename_to(self, where) : link_to(self, where->directory, where->leaf))) {
        return errno == EEXIST
                   ? fault_set(why, HTTP_CONFLICT, "the name is taken by something else")
                   : fault_system(why, "cannot name the file", errno);
    }
    remove_leaf(self);
    if (place_sync(where)) {
        return true;
    }
    fault_system(why, "cannot sync the directory", errno);
    if (!replace) {
        unlinkat(where->directory, where->leaf, 0);
    }
    return false;
}

bool temp_file_publish(temp_file *self, const char *name, bool replace, fault *why) {
    place where;
    if (!place_open(name, PLACE_CREATE, &where)) {
        return root_fault(why, "cannot create the directory", errno);
    }
    const bool published = publish_at(self, &where, replace, why);
    place_close(&where);
    return published;
}

void temp_file_close(temp_file *self) {
    remove_leaf(self);
    io_close(self->fd);
    place_close(&self->home);
}

void temp_file_remove_stale(int directory, const char *leaf) {
    struct stat info;
    if (strncmp(leaf, TEMP_FILE_PREFIX, strlen(TEMP_FILE_PREFIX)) != 0 ||
        strlen(leaf) != strlen(TEMP_FILE_PREFIX) + TEMP_FILE_DIGITS ||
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
