/* The stored files, by name. Every call is safe from any thread, and all but store_peek and
 * store_is_writing may block. */
#ifndef RAXD_STORE_STORE_H
#define RAXD_STORE_STORE_H

#include "base/spool.h"
#include "store/snapshot.h"
#include "store/temp_file.h"

#include <rax/encode.h>

/* If the store is writable, this first clears up after a crash. Reports its own failure. */
bool store_start(void);

/* Finishes every open file. False if one could not be. */
bool store_stop(void);

/* The file as it is now, without any append that is not yet on disk. */
bool store_open(const char *name, snapshot *result, fault *why);

/* The same if the file is open already and has not changed. It costs a stat, and during an
 * append two small reads. */
bool store_peek(const char *name, snapshot *result);

/* Whether raxd has yet to finish the file. */
bool store_is_writing(const char *name);

/* What a write did. */
typedef struct write_result {
    bool created;
    uint64_t offset, length; /* Of the text that was written. */
    char etag[ETAG_SIZE];    /* Of the file that ends with it. Empty if other text followed. */
} write_result;

/* The writes return once their change is on disk. After a failure, the text is as it was. */

/* Appending nothing finishes the file. */
bool store_append(const char *name, const spool *text, const rax_encode_options *options,
                  const conditions *asked, write_result *result, fault *why);

/* Sets only `created` and `etag`. */
bool store_replace(const char *name, temp_file *content, const conditions *asked,
                   write_result *result, fault *why);
bool store_delete(const char *name, const conditions *asked, fault *why);

/* Whether a write would meet its conditions now. The write itself judges them again. */
bool store_precheck(const char *name, const conditions *asked, fault *why);

typedef struct store_counts {
    uint64_t open_files, writers, appends, commits;
} store_counts;

store_counts store_count(void);

#endif
