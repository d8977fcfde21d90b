/* Opening the source. */
#include "fs/examine.h"

#include "base/report.h"
#include "common/message.h"
#include "files/url.h"

#include <errno.h>
#include <fcntl.h>
#include <rax/remote.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static bool add_top(mount_fs *fs, mount_kind kind, const struct stat *info) {
    const mount_node_key key = {NULL, ".", kind, info->st_dev, info->st_ino};
    fs->root = fs->top = mount_node_get(&fs->nodes, &key);
    return fs->top || cli_fail_system(fs->name, NULL, ENOMEM);
}

static bool attach_folder(mount_fs *fs, const char *path) {
    struct stat info;
    fs->folder_fd = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (fs->folder_fd < 0 || fstat(fs->folder_fd, &info) != 0) {
        return cli_fail_system(fs->name, "cannot open", errno);
    }
    const bool is_above = fs->only_name[0] != '\0';
    const int error = fs->settings.allow_other
                          ? mount_ancestors_open(fs->folder_fd, is_above, &fs->ancestors)
                          : 0;
    return error == 0 ? add_top(fs, MOUNT_FOLDER, &info)
                      : cli_fail_system(fs->name, "cannot examine the folders above", error);
}

/* The folder is kept and not the file, so that the mount shows a file that takes over the name. */
static bool attach_file(mount_fs *fs) {
    char *path = realpath(fs->settings.source, NULL);
    if (!path) {
        return cli_fail_system(fs->name, "cannot open", errno);
    }
    char *name = strrchr(path, '/') + 1;
    snprintf(fs->only_source, sizeof fs->only_source, "%s", name);
    mount_name_for_source(fs->name, fs->only_name);
    *name = '\0';
    const bool attached = attach_folder(fs, path);
    free(path);
    return attached;
}

/* The URL's node has a user for good, so it is never opened again. */
static bool attach_url(mount_fs *fs) {
    rax_remote *remote;
    if (cli_open_url(fs->settings.source, false, &remote) != RAX_OK) {
        return cli_fail_library(fs->name);
    }
    const int64_t seconds = rax_remote_time(remote);
    const struct timespec time = seconds < 0 ? fs->mounted_at : (struct timespec){seconds, 0};
    const struct stat info = {.st_mode = S_IFREG | 0444,
                              .st_uid = geteuid(),
                              .st_gid = getegid(),
                              .st_atim = time,
                              .st_mtim = time,
                              .st_ctim = time};
    mount_text text;
    const bool opened = mount_text_open_remote(remote, &fs->memory.options, &text) == RAX_OK ||
                        cli_fail_library(fs->name);
    rax_remote_close(remote);
    if (!opened) {
        return false;
    }
    if (!add_top(fs, MOUNT_RAX, &info)) {
        mount_text_release(&text);
        return false;
    }
    mount_name_for_source(fs->name, fs->only_name);
    fs->top->text = text;
    fs->top->users = 1;
    fs->top->info = info;
    fs->top->examined = true;
    mount_examine_text(fs, fs->top);
    return true;
}

/* Refuses a file that cannot be read. A tar's tree becomes the root, and stays in use. */
static bool check_only_file(mount_fs *fs) {
    mount_attributes found;
    mount_handle *handle = NULL;
    int error = mount_look_up(fs, MOUNT_ROOT_ID, fs->only_name, &found);
    if (error == 0) {
        error = mount_open(fs, found.id, &handle);
        mount_forget(fs, found.id, 1);
    }
    if (error != 0) {
        /* The library's own failures have been reported, with their cause. */
        return error != EIO && cli_fail_system(fs->name, "cannot open", error);
    }
    if (S_ISDIR(found.info.st_mode)) {
        fs->root = handle->node;
        fs->only_name[0] = '\0';
        return true;
    }
    if (handle->truncated) {
        cli_message(fs->name, "truncated, so reading it will end in an error; see --unfinished");
    } else if (fs->settings.members) {
        cli_message(fs->name, "no member table, so it is shown as a file; see rax-enc --tar");
    }
    mount_close(handle);
    return true;
}

static bool attach(mount_fs *fs) {
    struct stat info;
    if (rax_is_url(fs->settings.source)) {
        return attach_url(fs) && check_only_file(fs);
    }
    if (stat(fs->settings.source, &info) != 0) {
        return cli_fail_system(fs->name, "cannot open", errno);
    }
    if (S_ISREG(info.st_mode)) {
        return attach_file(fs) && check_only_file(fs);
    }
    return S_ISDIR(info.st_mode) ? attach_folder(fs, fs->settings.source)
                                 : cli_fail(fs->name, "not a regular file or a folder");
}

mount_fs *mount_fs_create(const mount_settings *settings) {
    mount_fs *fs = malloc(sizeof *fs + strlen(settings->source) + 1);
    mount_memory memory;
    if (!fs || !mount_memory_init(&memory, settings)) {
        cli_fail_system(NULL, NULL, ENOMEM);
        free(fs);
        return NULL;
    }
    *fs = (mount_fs){.settings = *settings,
                     .memory = memory,
                     .folder_fd = -1,
                     .handles_mutex = PTHREAD_MUTEX_INITIALIZER};
    fs->name = rax_url_redact(settings->source, (char *)(fs + 1));
    clock_gettime(CLOCK_REALTIME, &fs->mounted_at);
    mount_nodes_init(&fs->nodes);
    if (!attach(fs)) {
        mount_fs_destroy(fs);
        return NULL;
    }
    return fs;
}

void mount_fs_destroy(mount_fs *fs) {
    while (!LIST_EMPTY(&fs->handles)) {
        mount_close(LIST_FIRST(&fs->handles));
    }
    mount_nodes_release(&fs->nodes);
    mount_ancestors_release(&fs->ancestors);
    if (fs->folder_fd >= 0) {
        close(fs->folder_fd);
    }
    mount_memory_release(&fs->memory);
    pthread_mutex_destroy(&fs->handles_mutex);
    free(fs);
}

const char *mount_fs_name(const mount_fs *fs) {
    return fs->name;
}

void mount_fs_hide_device(mount_fs *fs, dev_t device) {
    fs->hidden_device = device;
    fs->hides_device = true;
}
