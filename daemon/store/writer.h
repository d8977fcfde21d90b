/* A file's warm encoder. Private to store/; every call with an entry needs its claim. */
#ifndef RAXD_STORE_WRITER_H
#define RAXD_STORE_WRITER_H

#include "store/entry.h"

/* How often an append is tried while other programs rename, cut or create its file. */
#define WRITE_ATTEMPTS_MAX 4

void writers_start(void);
uint64_t writers_count(void);

/* Gives the entry a writer with these options, on the file that has the name now or on a new one.
 * `current` is then that file, or empty if it is new. */
bool writer_prepare(entry *self, const rax_encode_options *options, fault *why);

/* Adds text, which counts only after writer_commit. After a failure, call writer_abandon. */
bool writer_write(entry *self, const spool *text, fault *why);

/* Puts the text on disk and shows it to readers. After a failure, call writer_abandon. */
bool writer_commit(entry *self, bool finish, fault *why);

/* Cuts the file back to its last commit, and drops the writer. True if another program has cut or
 * created the file since, so that the write is worth another try. */
bool writer_abandon(entry *self);

/* Finishes the file if raxd left it unfinished, now or before a crash, and drops any writer. A
 * failure is logged, and the file is tried again later. */
bool writer_finish(entry *self);

bool writer_options_equal(const rax_encode_options *a, const rax_encode_options *b);

#endif
