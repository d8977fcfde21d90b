#include "files/output.h"

#include "common/message.h"
#include "files/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <rax/lock.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char exists[] = "already exists; use -f to replace it";

static bool fail(const cli_output *output, const char *action) {
    return cli_fail_system(output->name, action, errno);
}

/* The path of `name` in the directory that holds `path`. */
static char *beside(const char *path, const char *name) {
    const char *slash = strrchr(path, '/');
    const int folder = slash ? (int)(slash + 1 - path) : 0;
    char *result;
    return asprintf(&result, "%.*s%s", folder, path, name) < 0 ? NULL : result;
}

static bool sync_directory(const cli_output *output) {
    char *path = beside(output->path, ".");
    const int fd = path ? open(path, O_RDONLY | O_DIRECTORY) : -1;
    /* EINVAL: this file system's directories need no sync, or have none. */
    const bool synced = (fd >= 0 && (fsync(fd) == 0 || errno == EINVAL)) ||
                        fail(output, "cannot sync its directory");
    if (fd >= 0) {
        close(fd);
    }
    free(path);
    return synced;
}

/* Modes and times. A new file starts private, so failing to change it exposes nothing. Some file
 * systems have no owners or modes, and that is no error. */

static void copy_attributes(int fd, const struct stat *source) {
    mode_t mode = source->st_mode & ACCESSPERMS;
    if (fchown(fd, source->st_uid, source->st_gid) != 0 &&
        fchown(fd, (uid_t)-1, source->st_gid) != 0) {
        /* The group is another, so its members and the rest get only what both had. */
        const mode_t common = mode & mode >> 3 & S_IRWXO;
        mode = (mode & S_IRWXU) | common << 3 | common;
    }
    fchmod(fd, mode);
    futimens(fd, (struct timespec[]){source->st_atim, source->st_mtim});
}

/* The usual mode of a new file, less what any source or the replaced file kept from others. */
static mode_t narrowest_mode(const cli_output *output) {
    const mode_t mask = umask(0);
    umask(mask);
    mode_t mode = DEFFILEMODE & ~mask & (output->replaces ? output->replaced_mode : DEFFILEMODE);
    for (size_t i = 0; i < output->destination.source_count; i++) {
        const struct stat *source = &output->destination.sources[i].info;
        if (S_ISREG(source->st_mode)) {
            mode &= source->st_mode;
            if (source->st_gid != output->info.st_gid && !(source->st_mode & S_IROTH)) {
                mode &= S_IRWXU;
            }
        }
    }
    return mode | S_IRUSR | S_IWUSR;
}

static void set_attributes(const cli_output *output) {
    const cli_destination *to = &output->destination;
    if (to->placement == CLI_WHEN_COMPLETE && to->source_count == 1 && to->sources->path &&
        S_ISREG(to->sources->info.st_mode)) {
        copy_attributes(output->fd, &to->sources->info);
    } else {
        fchmod(output->fd, narrowest_mode(output));
    }
}

/* Giving the temporary file its name. */

static int rename_unless_taken(const char *from, const char *to) {
    const int result = renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE);
    if (result == 0 || (errno != EINVAL && errno != ENOSYS)) {
        return result;
    }
    if (link(from, to) == 0) {
        return unlink(from);
    }
    /* With no hard links either, the best that can be done is to look first. */
    struct stat info;
    if (lstat(to, &info) == 0) {
        errno = EEXIST;
        return -1;
    }
    return rename(from, to);
}

static void forget_temporary(cli_output *output) {
    cli_keep_temporary();
    free(output->temporary);
    output->temporary = NULL;
}

static bool publish(cli_output *output) {
    const int result = output->destination.force
                           ? rename(output->temporary, output->path)
                           : rename_unless_taken(output->temporary, output->path);
    if (result != 0) {
        return errno == EEXIST ? cli_fail(output->name, exists) : fail(output, "cannot create");
    }
    forget_temporary(output);
    return true;
}

/* Opening. */

static bool adopt(cli_output *output, int fd) {
    output->fd = fd;
    return (fd >= 0 && fstat(fd, &output->info) == 0) || fail(output, "cannot open for writing");
}

static bool is_no_source(const cli_output *output, const struct stat *target) {
    const bool holds_data = S_ISREG(target->st_mode) || S_ISBLK(target->st_mode);
    for (size_t i = 0; holds_data && i < output->destination.source_count; i++) {
        const cli_input *source = &output->destination.sources[i];
        if (cli_same_file(&source->info, target)) {
            return cli_fail(source->name, "is both the input and the output");
        }
    }
    return true;
}

static bool has_no_writer(const cli_output *output) {
    const int fd = open(output->path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    int present = 0;
    if (fd >= 0) {
        present = rax_writer_present(fd, &present) == RAX_OK && present;
        close(fd);
    }
    return !present || cli_fail(output->name, "another writer has the file");
}

static bool open_temporary(cli_output *output) {
    char *pattern = beside(output->path, CLI_TEMPORARY_NAME);
    const int fd = pattern ? cli_create_temporary(pattern) : -1;
    if (fd < 0) {
        fail(output, "cannot create");
        free(pattern);
        return false;
    }
    output->temporary = pattern;
    return adopt(output, fd);
}

static bool open_in_place(cli_output *output) {
    if (!open_temporary(output)) {
        return false;
    }
    set_attributes(output);
    return (rax_writer_lock(output->fd) == RAX_OK || cli_fail_library(output->name)) &&
           publish(output) && sync_directory(output);
}

static bool open_to_append(cli_output *output) {
    const int fd = open(output->path, O_RDWR | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
    if (fd < 0 && errno == EEXIST) {
        return adopt(output, open(output->path, O_RDWR | O_NOCTTY));
    }
    if (!adopt(output, fd)) {
        return false;
    }
    set_attributes(output);
    return sync_directory(output);
}

static bool open_regular(cli_output *output) {
    const cli_destination *to = &output->destination;
    output->path =
        to->follow_link && output->replaces ? realpath(to->path, NULL) : strdup(to->path);
    /* Once a growing file has a name, a signal must finish it. */
    if (!output->path || (to->placement != CLI_WHEN_COMPLETE && cli_defer_stop_signals() < 0)) {
        return fail(output, "cannot open for writing");
    }
    if (to->placement == CLI_APPEND) {
        return open_to_append(output);
    }
    if (output->replaces && !has_no_writer(output)) {
        return false;
    }
    return to->placement == CLI_IN_PLACE ? open_in_place(output) : open_temporary(output);
}

/* True for /dev/stdout and its like, whatever they lead to. */
static bool names_standard_output(const char *path, const struct stat *target) {
    struct stat own, standard;
    return lstat(path, &own) == 0 && S_ISLNK(own.st_mode) && fstat(STDOUT_FILENO, &standard) == 0 &&
           cli_same_file(target, &standard);
}

static bool open_named(cli_output *output) {
    const cli_destination *to = &output->destination;
    struct stat target;
    const bool reachable = stat(to->path, &target) == 0;
    if (reachable && !is_no_source(output, &target)) {
        return false;
    }
    if (to->follow_link ? !reachable : lstat(to->path, &target) != 0) {
        return open_regular(output);
    }
    if (S_ISDIR(target.st_mode)) {
        return cli_fail_system(output->name, NULL, EISDIR);
    }
    if (to->placement == CLI_APPEND) {
        return S_ISREG(target.st_mode) ? open_regular(output)
                                       : cli_fail(output->name, "--append needs a regular file");
    }
    if (to->follow_link && names_standard_output(to->path, &target)) {
        return adopt(output, STDOUT_FILENO);
    }
    const bool keeps_nothing = S_ISCHR(target.st_mode) || S_ISFIFO(target.st_mode);
    if (!to->force && !(keeps_nothing && to->follow_link)) {
        return cli_fail(output->name, exists);
    }
    if (!S_ISREG(target.st_mode) && !S_ISLNK(target.st_mode)) {
        return adopt(output, open(to->path, O_WRONLY | O_NOCTTY));
    }
    output->replaces = true;
    output->replaced_mode = target.st_mode;
    return open_regular(output);
}

bool cli_output_open(cli_output *output, const cli_destination *destination) {
    const char *path = destination->path;
    *output = (cli_output){
        .destination = *destination, .name = path ? path : CLI_STANDARD_OUTPUT, .fd = -1};
    const bool opened = path ? open_named(output)
                             : adopt(output, STDOUT_FILENO) && is_no_source(output, &output->info);
    if (!opened) {
        cli_output_discard(output);
    }
    return opened;
}

bool cli_output_is_watched(const cli_output *output) {
    return S_ISFIFO(output->info.st_mode) || isatty(output->fd);
}

/* Writing. */

int cli_write_all(int fd, const void *data, size_t size) {
    for (const char *at = data; size > 0;) {
        const ssize_t written = write(fd, at, size);
        if (written > 0) {
            at += written;
            size -= (size_t)written;
        } else if (written == 0) {
            return ENOSPC;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return errno;
        }
    }
    return 0;
}

int cli_output_write(void *output, const void *data, size_t size) {
    cli_output *out = output;
    if (out->error == 0) {
        out->error = cli_write_all(out->fd, data, size);
        out->written += size;
    }
    return out->error;
}

bool cli_output_fail(const cli_output *output) {
    if (output->error == EPIPE) {
        raise(SIGPIPE);
        return false;
    }
    return cli_fail_system(output->name, "cannot write", output->error);
}

bool cli_output_sync(cli_output *output) {
    struct stat now;
    if (!S_ISREG(output->info.st_mode)) {
        return true;
    }
    if (fstat(output->fd, &now) != 0 ||
        (now.st_size != output->synced_size && fdatasync(output->fd) != 0)) {
        return fail(output, "cannot sync");
    }
    output->synced_size = now.st_size;
    return true;
}

/* Ending. */

static bool close_checked(cli_output *output) {
    /* Standard output stays open for the next input. Closing a copy shows the same late errors. */
    const int fd = output->fd == STDOUT_FILENO ? dup(output->fd) : output->fd;
    output->fd = -1;
    return (fd >= 0 && close(fd) == 0) || fail(output, "cannot write");
}

static bool complete(cli_output *output) {
    const cli_destination *to = &output->destination;
    if (!output->path) {
        return close_checked(output);
    }
    if (output->temporary) {
        set_attributes(output);
    }
    /* A crash must not leave the name of an older file on data that never reached the disk. */
    const bool needs_sync = to->durable || output->replaces || to->placement == CLI_IN_PLACE;
    if (to->placement == CLI_APPEND) {
        if (!cli_output_sync(output)) {
            return false;
        }
    } else if (needs_sync && fsync(output->fd) != 0) {
        return fail(output, "cannot sync");
    }
    return close_checked(output) && (!output->temporary || publish(output)) &&
           (!to->durable || sync_directory(output));
}

bool cli_output_commit(cli_output *output) {
    const bool completed = complete(output);
    cli_output_discard(output);
    return completed;
}

void cli_output_discard(cli_output *output) {
    if (output->temporary) {
        unlink(output->temporary);
        forget_temporary(output);
    }
    if (output->fd > STDERR_FILENO) {
        close(output->fd);
    }
    output->fd = -1;
    free(output->path);
    output->path = NULL;
}
