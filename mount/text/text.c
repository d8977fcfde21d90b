#include "text/text.h"

#include "live/open_flag.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct mount_open_file {
    atomic_uint references;
    int fd;
    rax_file *file;
};

static rax_status fail_system(const char *action, int system_error) {
    const rax_status status = system_error == ENOMEM ? RAX_ERROR_NO_MEMORY : RAX_ERROR_IO;
    return rax_set_last_error(&(rax_error){status, system_error, RAX_NO_OFFSET, action});
}

static void close_both(int fd, rax_file *file) {
    rax_file_close(file);
    if (fd >= 0) {
        close(fd);
    }
}

static void describe(mount_text *text) {
    text->size = text->file ? rax_file_size(text->file) : 0;
    text->fingerprint = text->file ? rax_file_fingerprint(text->file) : 0;
    text->finished = text->file && rax_file_finished(text->file);
}

static rax_status share(int fd, rax_file *file, const cli_sample *sample, mount_text *text) {
    *text = (mount_text){0};
    mount_open_file *shared = malloc(sizeof *shared);
    if (!shared) {
        close_both(fd, file);
        return fail_system("cannot open", ENOMEM);
    }
    *shared = (mount_open_file){1, fd, file};
    *text = (mount_text){.shared = shared, .file = file, .sample = *sample};
    describe(text);
    return RAX_OK;
}

/* This comes before the file is read, so that a change in between is noticed later. */
static rax_status sample_now(int fd, cli_sample *sample) {
    struct stat info;
    const int error = fstat(fd, &info) != 0 ? errno : cli_sample_take(fd, info.st_size, sample);
    return error ? fail_system("cannot read", error) : RAX_OK;
}

rax_status mount_text_open(int fd, const rax_decode_options *options, mount_text *text) {
    cli_sample sample = {0};
    rax_file *file = NULL;
    rax_status status = sample_now(fd, &sample);
    if (status == RAX_OK && sample.file_size > 0) {
        status = rax_file_open_fd(fd, options, &file);
    }
    if (status != RAX_OK) {
        close(fd);
        return status;
    }
    return share(fd, file, &sample, text);
}

rax_status mount_text_open_plain(int fd, mount_text *text) {
    return share(fd, NULL, &(cli_sample){0}, text);
}

rax_status mount_text_open_remote(rax_remote *remote, const rax_decode_options *options,
                                  mount_text *text) {
    rax_file *file = NULL;
    const rax_status status =
        rax_remote_size(remote) > 0 ? rax_remote_open_file(remote, options, &file) : RAX_OK;
    return status == RAX_OK ? share(-1, file, &(cli_sample){0}, text) : status;
}

/* The first check spares those who share the open file. The second covers the refresh. */
static bool take_in_growth(mount_text *text) {
    const int fd = text->shared->fd;
    cli_sample sample;
    if (!text->file || !cli_sample_is_intact(&text->sample, fd) ||
        sample_now(fd, &sample) != RAX_OK || rax_file_refresh(text->file) != RAX_OK ||
        !cli_sample_is_intact(&text->sample, fd)) {
        return false;
    }
    text->sample = sample;
    describe(text);
    return true;
}

rax_status mount_text_refresh(mount_text *text, const rax_decode_options *options) {
    struct stat info;
    if (fstat(text->shared->fd, &info) == 0 && info.st_size > text->sample.file_size &&
        take_in_growth(text)) {
        return RAX_OK;
    }
    const int fd = fcntl(text->shared->fd, F_DUPFD_CLOEXEC, 0);
    if (fd < 0) {
        return fail_system("cannot open", errno);
    }
    mount_text fresh;
    const rax_status status = mount_text_open(fd, options, &fresh);
    if (status == RAX_OK) {
        mount_text_release(text);
        *text = fresh;
    }
    return status;
}

void mount_text_copy(const mount_text *text, mount_text *copy) {
    *copy = *text;
    if (text->shared) {
        text->shared->references++;
    }
}

void mount_text_release(mount_text *text) {
    if (text->shared && --text->shared->references == 0) {
        close_both(text->shared->fd, text->shared->file);
        free(text->shared);
    }
    *text = (mount_text){0};
}

int mount_text_fd(const mount_text *text) {
    return text->shared ? text->shared->fd : -1;
}

bool mount_text_is_truncated(const mount_text *text) {
    return text->file && !text->finished &&
           (text->shared->fd < 0 ||
            open_flag_shows_truncation(text->shared->fd, text->sample.file_size));
}

rax_status mount_text_confirm(const mount_text *text) {
    const int fd = text->shared->fd;
    return fd < 0 || cli_sample_has_same_text(&text->sample, fd, text->finished)
               ? RAX_OK
               : fail_system("the file was emptied or overwritten", ESTALE);
}
