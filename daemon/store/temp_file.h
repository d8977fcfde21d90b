/* A new file that gets its name only once it is whole and on disk. */
#ifndef RAXD_STORE_TEMP_FILE_H
#define RAXD_STORE_TEMP_FILE_H

#include "store/root.h"

#define TEMP_FILE_LEAF_SIZE 32

typedef struct temp_file {
    int fd; /* Open for reading and writing, and locked as a writer's. */
    place home;
    char leaf[TEMP_FILE_LEAF_SIZE]; /* Its temporary name in `home`, if it has one. */
} temp_file;

/* After success, call temp_file_close. */
bool temp_file_create(const char *name, temp_file *self, fault *why);

/* A sink_fn. */
bool temp_file_write(void *context, const void *data, size_t size, fault *why);

/* Names the file, which the caller has synced. Without `replace`, the name must be free. */
bool temp_file_publish(temp_file *self, const char *name, bool replace, fault *why);

/* Removes the file unless it was published. `fd` may have been taken and set to -1. */
void temp_file_close(temp_file *self);

/* Removes the entry if it is a temporary file whose writer died. */
void temp_file_remove_stale(int directory, const char *leaf);

#endif
