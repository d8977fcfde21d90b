/* The lock that a file's one writer holds.
 *
 * It is an open file description lock (F_OFD_SETLK) for writing, on the whole file. The system
 * drops it when the writer dies, and a reader can ask about it without taking it. */
#ifndef RAX_LOCK_H
#define RAX_LOCK_H

#include <rax/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* `fd` must be open for writing. Does not wait: RAX_ERROR_LOCKED if another writer, in any process,
 * has the lock. rax_encoder_append calls this itself. */
RAX_API RAX_MUST_USE rax_status rax_writer_lock(int fd);
RAX_API void rax_writer_unlock(int fd);

/* Whether the lock is held, other than through `fd` or a duplicate of it. */
RAX_API RAX_MUST_USE rax_status rax_writer_present(int fd, int *present);

#ifdef __cplusplus
}
#endif

#endif
