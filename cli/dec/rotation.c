#include "dec/rotation.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SALT_OFFSET = 8, SALT_SIZE = 4 };

dec_file_start dec_read_start(int fd) {
    dec_file_start start = {0};
    return TEMP_FAILURE_RETRY(pread(fd, start.bytes, sizeof start.bytes, 0)) < 0
               ? (dec_file_start){0}
               : start;
}

bool dec_starts_with(int fd, const dec_file_start *start) {
    const dec_file_start now = dec_read_start(fd);
    return memcmp(now.bytes, start->bytes, sizeof now.bytes) == 0;
}

static int open_longest(DIR *folder, const char *name, const dec_file_start *start) {
    int best = -1;
    off_t best_size = 0;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        struct stat info;
        if (strncmp(entry->d_name, name, strcspn(name, ".")) != 0 ||
            fstatat(dirfd(folder), entry->d_name, &info, AT_SYMLINK_NOFOLLOW) != 0 ||
            !S_ISREG(info.st_mode) || info.st_size <= best_size) {
            continue;
        }
        int unwanted = openat(dirfd(folder), entry->d_name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
        if (unwanted >= 0 && dec_starts_with(unwanted, start)) {
            const int shorter = best;
            best = unwanted;
            best_size = info.st_size;
            unwanted = shorter;
        }
        if (unwanted >= 0) {
            close(unwanted);
        }
    }
    return best;
}

int dec_open_copy(const char *path, const dec_file_start *start) {
    static const uint8_t no_salt[SALT_SIZE];
    if (!path || memcmp(start->bytes + SALT_OFFSET, no_salt, SALT_SIZE) == 0) {
        return -1;
    }
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char folder_path[PATH_MAX + 1];
    snprintf(folder_path, sizeof folder_path, "%.*s.", (int)(name - path), path);
    DIR *folder = opendir(folder_path);
    if (!folder) {
        return -1;
    }
    const int fd = open_longest(folder, name, start);
    closedir(folder);
    return fd;
}
