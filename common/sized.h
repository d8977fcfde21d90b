/* Public structures that start with their own size, so that they can grow.
 *
 * A program passes the size that its headers gave. If those were older than the library, the later
 * fields are missing, and take their defaults. If they were newer, the library cannot honour the
 * later fields, so they must be 0.
 *
 * A new field therefore goes at the end, past any padding that the structure ended in, and 0 is its
 * default. The size in release 1.0 stays the least that is accepted. */
#ifndef RAX_COMMON_SIZED_H
#define RAX_COMMON_SIZED_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The size of a structure up to the end of a field. */
#define RAX_SIZE_THROUGH(type, field) (offsetof(type, field) + sizeof(((type *)NULL)->field))

/* A larger size is taken for one that was never set, and is not read through. */
#define RAX_SIZED_MAX 65536U

#define RAX_SIZE_NOT_SET "a structure's size is not set"

/* The size that a structure says it has, or 0 if no release has given it that size. */
static inline size_t rax_stated_size(const void *given, size_t first_size) {
    size_t size;
    memcpy(&size, given, sizeof size);
    return size >= first_size && size <= RAX_SIZED_MAX ? size : 0;
}

/* Copies the caller's structure into the library's, which has `own_size` bytes, and which had
 * `first_size` when it was first released. Returns NULL, or why it is refused. */
static inline const char *rax_sized_read(void *own, size_t own_size, const void *given,
                                         size_t first_size) {
    const size_t size = rax_stated_size(given, first_size);
    if (size == 0) {
        return RAX_SIZE_NOT_SET;
    }
    for (size_t i = own_size; i < size; i++) {
        if (((const uint8_t *)given)[i] != 0) {
            return "a field is set that needs a newer library";
        }
    }
    memset(own, 0, own_size);
    memcpy(own, given, size < own_size ? size : own_size);
    memcpy(own, &own_size, sizeof own_size);
    return NULL;
}

/* Copies the other way: the fields that both have, but for the size. rax_stated_size must have
 * accepted `given`. */
static inline void rax_sized_write(void *given, const void *own, size_t own_size) {
    const size_t size = rax_stated_size(given, sizeof size);
    memcpy(given, own, size < own_size ? size : own_size);
    memcpy(given, &size, sizeof size);
}

#endif
