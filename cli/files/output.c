#include "files/output.h"

#include "common/io.h"
#include "common/message.h"
#include "files/permissions.h"
#include "files/signals.h"

#include <errno.h>
#include <fcntl.h>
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
static char *sibling_path(const char *path, const char *name) {
    const char *slash = strrchr(path, '/');
    const int folder = slash ? (int)(slash + 1 - path) : 0;
    char *result;
    return asprintf(&result, "%.*s%s", folder, path, name) < 0 ? NULL : result;
}

/* A directory must be readable to be synced. For one that is not, there is only its file system. */
static int sync_file_system(const cli_output *output) {
    const int fd = open(output->path, O_RDONLY | O_NONBLOCK);
    if (fd < 0) {
        sync();
        return 0;
    }
    const int error = syncfs(fd) == 0 ? 0 : errno;
    close(fd);
    return error;
}

static bool sync_directory(const cli_output *output) {
    char *path = sibling_path(output->path, ".");
    const int fd = path ? open(path, O_RDONLY | O_DIRECTORY) : -1;
    /* EINVAL: this file system's directories need no sync, or have none. */
    int error = fd >= 0 && (fsync(fd) == 0 || errno == EINVAL) ? 0 : errno;
    if (fd >= 0) {
        close(fd);
    } else if (error == EACCES) {
        error = sync_file_system(output);
    }
    free(path);
    return error == 0 || cli_fail_system(output->name, "cannot sync its directory", error);
}

static void set_attributes(const cli_output *output) {
    const cli_destination *to = &output->destination;
    const cli_input *first = to->sources;
    if (to->placement == CLI_WHEN_COMPLETE && to->source_count == 1 && first->path &&
        S_ISREG(first->info.st_mode)) {
        cli_copy_permissions(output->fd, first);
        futimens(output->fd, (struct timespec[]){first->info.st_atim, first->info.st_mtim});
    } else {
        const cli_input replaced = {.path = output->path, .info = output->replaced, .fd = -1};
        cli_limit_permissions(output->fd, to->sources, to->source_count,
                              output->replaces ? &replaced : NULL);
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

static bool rename_temporary(cli_output *output) {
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

static bool set_descriptor(cli_output *output, int fd) {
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

static bool is_appendable(const cli_output *output, const struct stat *target) {
    return S_ISREG(target->st_mode) || cli_fail(output->name, "--append needs a regular file");
}

static bool open_temporary(cli_output *output) {
    char *pattern = sibling_path(output->path, CLI_TEMPORARY_NAME);
    const int fd = pattern ? cli_create_temporary(pattern) : -1;
    if (fd < 0) {
        fail(output, "cannot create");
        free(pattern);
        return false;
    }
    output->temporary = pattern;
    return set_descriptor(output, fd);
}

static bool open_in_place(cli_output *output) {
    if (!open_temporary(output)) {
        return false;
    }
    set_attributes(output);
    return (rax_writer_lock(output->fd) == RAX_OK || cli_fail_library(output->name)) &&
           rename_temporary(output) && sync_directory(output);
}

/* A file that is created takes after `predecessor`, unless that is NULL. */
static bool open_to_append(cli_output *output, const cli_input *predecessor) {
    const int fd = open(output->path, O_RDWR | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
    if (fd < 0 && errno == EEXIST) {
        return set_descriptor(output, open(output->path, O_RDWR | O_NOCTTY));
    }
    if (!set_descriptor(output, fd)) {
        return false;
    }
    if (predecessor) {
        cli_copy_permissions(fd, predecessor);
    } else {
        set_attributes(output);
    }
    return sync_directory(output);
}

static bool open_regular(cli_output *output, bool reachable) {
    const cli_destination *to = &output->destination;
    output->path = to->follow_link && reachable ? realpath(to->path, NULL) : strdup(to->path);
    /* Once a growing file has a name, a signal must finish it. */
    if (!output->path || (to->placement != CLI_WHEN_COMPLETE && cli_defer_stop_signals() < 0)) {
        return fail(output, "cannot open for writing");
    }
    if (to->placement == CLI_APPEND) {
        return open_to_append(output, NULL);
    }
    if (output->replaces && cli_has_writer(output->path)) {
        return cli_fail(output->name, "another writer has the file");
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
        return open_regular(output, false);
    }
    if (S_ISDIR(target.st_mode)) {
        return cli_fail_system(output->name, NULL, EISDIR);
    }
    if (to->placement == CLI_APPEND) {
        return is_appendable(output, &target) && open_regular(output, true);
    }
    if (to->follow_link && names_standard_output(to->path, &target)) {
        return set_descriptor(output, STDOUT_FILENO);
    }
    const bool is_stream = S_ISCHR(target.st_mode) || S_ISFIFO(target.st_mode);
    if (!to->force && !(is_stream && to->follow_link)) {
        return cli_fail(output->name, exists);
    }
    if (!S_ISREG(target.st_mode) && !S_ISLNK(target.st_mode)) {
        return set_descriptor(output, open(to->path, O_WRONLY | O_NOCTTY));
    }
    output->replaces = true;
    output->replaced = target;
    return open_regular(output, true);
}

bool cli_output_open(cli_output *output, const cli_destination *destination) {
    const char *path = destination->path;
    *output = (cli_output){
        .destination = *destination, .name = path ? path : CLI_STANDARD_OUTPUT, .fd = -1};
    const bool opened =
        path ? open_named(output)
             : set_descriptor(output, STDOUT_FILENO) && is_no_source(output, &output->info);
    if (!opened) {
        cli_output_discard(output);
    }
    return opened;
}

bool cli_output_open_again(const cli_output *output, cli_output *next) {
    *next = (cli_output){.destination = output->destination,
                         .name = output->name,
                         .fd = -1,
                         .written = output->written};
    cli_input old = {.fd = output->fd};
    struct stat target;
    /* If a symbolic link's target was renamed, the new file takes the target's name. */
    const bool reachable = stat(next->destination.path, &target) == 0;
    next->path = reachable ? realpath(next->destination.path, NULL) : strdup(output->path);
    const bool opened =
        next->path && fstat(old.fd, &old.info) == 0
            ? (!reachable || (is_appendable(next, &target) && is_no_source(next, &target))) &&
                  open_to_append(next, &old)
            : fail(next, "cannot open for writing");
    if (!opened) {
        cli_output_discard(next);
    }
    return opened;
}

bool cli_output_may_be_on_terminal(const cli_output *output) {
    return S_ISFIFO(output->info.st_mode) || isatty(output->fd);
}

/* Writing. */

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
        (!cli_unchanged(&output->synced, &now) && fdatasync(output->fd) != 0)) {
        return fail(output, "cannot sync");
    }
    output->synced = now;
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
    return close_checked(output) && (!output->temporary || rename_temporary(output)) &&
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
