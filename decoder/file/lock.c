#include <errno.h>
#include <fcntl.h>
#include <rax/lock.h>

rax_status rax_writer_lock(int fd) {
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(fd, F_OFD_SETLK, &whole) == 0) {
        return RAX_OK;
    }
    if (errno == EAGAIN || errno == EACCES) {
        return rax_set_last_error(
            &(rax_error){RAX_ERROR_LOCKED, 0, RAX_NO_OFFSET, "another writer has the file"});
    }
    return rax_set_last_error(
        &(rax_error){RAX_ERROR_IO, errno, RAX_NO_OFFSET, "cannot lock the file"});
}

void rax_writer_unlock(int fd) {
    struct flock whole = {.l_type = F_UNLCK, .l_whence = SEEK_SET};
    (void)fcntl(fd, F_OFD_SETLK, &whole);
}

rax_status rax_writer_present(int fd, int *present) {
    struct flock whole = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
    if (fcntl(fd, F_OFD_GETLK, &whole) != 0) {
        return rax_set_last_error(
            &(rax_error){RAX_ERROR_IO, errno, RAX_NO_OFFSET, "cannot ask about the file's lock"});
    }
    *present = whole.l_type != F_UNLCK;
    return RAX_OK;
}
