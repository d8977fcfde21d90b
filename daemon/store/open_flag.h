/* Why a file has no trailer. It may be live, or it may have been cut short or be halfway through a
 * copy. Only a file that raxd itself left open may be finished unasked, so raxd flags those with an
 * extended attribute. */
#ifndef RAXD_STORE_OPEN_FLAG_H
#define RAXD_STORE_OPEN_FLAG_H

#include <stdbool.h>

/* A file that cannot be flagged is still finished by its next append. */
void open_flag_set(int fd);
void open_flag_clear(int fd);

/* On a file system without extended attributes, every file that was written live counts. */
bool open_flag_is_set(int fd);

/* Whether a writer has the unfinished file, or had it and died. */
bool open_flag_shows_writer(int fd);

#endif
