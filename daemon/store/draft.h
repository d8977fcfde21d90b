/* A new file that gets its name only once it is whole and on disk. */
#ifndef RAXD_STORE_DRAFT_H
#define RAXD_STORE_DRAFT_H

#include "store/root.h"

#define DRAFT_LEAF_SIZE 32

typedef struct draft {
    int fd; /* Open for reading and writing, and locked as a writer's. */
    place home;
    char leaf[DRAFT_LEAF_SIZE]; /* Its temporary name in `home`, if it has one. */
} draft;

/* After success, call draft_close. */
bool draft_create(const char *name, draft *self, fault *why);

/* A sink_fn. */
bool draft_write(void *context, const void *data, size_t size, fault *why);

/* Names the file, which the caller has synced. Without `replace`, the name must be free. */
bool draft_publish(draft *self, const char *name, bool replace, fault *why);

/* Removes the file unless it was published. `fd` may have been taken and set to -1. */
void draft_close(draft *self);

/* Removes the entry if it is a draft whose writer died. */
void draft_sweep(int directory, const char *leaf);

#endif
