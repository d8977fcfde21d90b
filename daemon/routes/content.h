/* What a GET selects from a file: all of it, some bytes, some lines, or a member of a tar. */
#ifndef RAXD_ROUTES_CONTENT_H
#define RAXD_ROUTES_CONTENT_H

#include "parse/query.h"
#include "store/snapshot.h"

#include <rax/members.h>

typedef struct content {
    snapshot file;
    rax_member *member;
    uint64_t start, size;
} content;

/* Refuses a file that was cut short, whose text would look complete. */
bool content_check_whole(const snapshot *file, fault *why);

/* Sets all but `file`. Blocks only for lines and members. */
bool content_select(content *self, const query *asked, fault *why);

/* The size of the file in the unit of the query's span: bytes or lines. */
bool content_measure(const snapshot *file, const query *asked, uint64_t *total, fault *why);

/* Whether the query's span has ended, however the file may grow. */
bool content_is_final(const snapshot *file, const query *asked, bool *final, fault *why);

/* Offsets count from the start of the content. */
bool content_read(const content *self, uint64_t offset, void *dst, size_t size, fault *why);
rax_status content_decode(const content *self, uint64_t offset, uint64_t size, rax_write_fn write,
                          void *context);

/* Leaves it empty. */
void content_release(content *self);

#endif
