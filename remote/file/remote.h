/* An open URL. */
#ifndef RAX_REMOTE_FILE_REMOTE_H
#define RAX_REMOTE_FILE_REMOTE_H

#include "read_ahead.h"

/* The open asks for this much of each end. That holds the index, and the whole of a small file. */
#define RAX_HEAD_BYTES 4096U
#define RAX_TAIL_BYTES 65536U

/* What belongs to one process. A child finds its parent's here, with locks in any state and without
 * the thread. It makes its own, and leaves that one untouched. */
typedef struct rax_link {
    unsigned generation;
    rax_session *session;
    rax_read_ahead ahead;
} rax_link;

/* Only the first two fields change after the open. */
struct rax_remote {
    atomic_uint users;
    _Atomic(rax_link *) link;

    rax_target target;
    rax_validator version;
    int download; /* A descriptor of the whole file, or -1. */
    rax_range head, tail;
    uint8_t head_bytes[RAX_HEAD_BYTES], tail_bytes[RAX_TAIL_BYTES];
};

static inline rax_status rax_remote_null_argument(void) {
    return rax_set_last_error(
        &(rax_error){RAX_ERROR_MISUSE, 0, RAX_NO_OFFSET, "a required argument is NULL"});
}

/* This process's link, which is made if there is none. */
rax_status rax_remote_link(rax_remote *remote, rax_link **link, rax_error *error);
/* Closes it. No other thread may be using the remote. */
void rax_remote_unlink(rax_remote *remote);

#endif
