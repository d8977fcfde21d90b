/* Why a file has no trailer. It may be live, or it may have been cut short or be halfway through a
 * copy. Only a file that raxd itself left open may be finished unasked, so raxd marks those with an
 * extended attribute. */
#ifndef RAXD_STORE_MARK_H
#define RAXD_STORE_MARK_H

#include <stdbool.h>

/* A file that cannot be marked is still finished by its next append. */
void mark_set(int fd);
void mark_clear(int fd);

/* On a file system without extended attributes, every file that was written live counts. */
bool mark_is_set(int fd);

/* Whether a writer has the unfinished file, or had it and died. */
bool mark_shows_writer(int fd);

#endif
