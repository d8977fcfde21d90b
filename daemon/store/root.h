/* The root directory. Every path is walked from it one part at a time, and no symbolic link is
 * followed. Names have passed name_check. A call that fails returns -1 or false, and sets errno. */
#ifndef RAXD_STORE_ROOT_H
#define RAXD_STORE_ROOT_H

#include "base/fault.h"
#include "parse/name.h"

#include <limits.h>
#include <sys/stat.h>

/* Where a name's file is, or would be. */
typedef struct place {
    int directory;
    char leaf[NAME_MAX + 1];
} place;

typedef enum place_mode {
    PLACE_EXISTING,
    PLACE_CREATE, /* Make the missing directories, durably. */
    PLACE_NEAREST /* Stop at the last directory that exists. */
} place_mode;

bool root_attach(const char *path);
void root_detach(void);

bool place_open(const char *name, place_mode mode, place *result);
void place_close(const place *self);

/* Puts the directory's entries on disk. */
bool place_sync(const place *self);

/* These two see only regular files. Anything else is ENOENT, and is not opened. */
bool root_stat(const char *name, struct stat *info);
int root_open(const char *name, int access, struct stat *info);

/* Sets the fault for a failure of the calls above. Returns false. */
bool root_fault(fault *why, const char *action, int system_error);

typedef struct root_visitor {
    const char *prefix;
    /* Each stored name with the prefix, sorted within its directory. Returns false to stop. */
    bool (*file)(void *context, const char *name);
    /* Each entry that starts with a dot. May be NULL. */
    void (*hidden)(int directory, const char *leaf);
    void *context;
} root_visitor;

/* Leaves out directories that may not be listed, but fails with EACCES if the root is one. */
bool root_walk(const root_visitor *visitor);

static inline bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

#endif
