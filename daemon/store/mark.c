#include "store/mark.h"

#include <errno.h>
#include <rax/lock.h>
#include <rax/recover.h>
#include <sys/xattr.h>

#define MARK "user.raxd.open"

void mark_set(int fd) {
    fsetxattr(fd, MARK, "1", 1, 0);
}

void mark_clear(int fd) {
    fremovexattr(fd, MARK);
}

static bool is_unfinished_and_live(int fd) {
    rax_tail tail = {.size = sizeof tail};
    return rax_find_tail(fd, &tail) == RAX_OK && !tail.finished && tail.salt != 0;
}

bool mark_is_set(int fd) {
    return fgetxattr(fd, MARK, NULL, 0) >= 0 || (errno == ENOTSUP && is_unfinished_and_live(fd));
}

bool mark_shows_writer(int fd) {
    int present;
    return (rax_writer_present(fd, &present) == RAX_OK && present) ||
           fgetxattr(fd, MARK, NULL, 0) >= 0 || is_unfinished_and_live(fd);
}
