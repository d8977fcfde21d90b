/* Telling that a file was emptied under its reader, and finding the copy that was made of it. */
#ifndef RAX_CLI_DEC_ROTATION_H
#define RAX_CLI_DEC_ROTATION_H

#include <stdbool.h>
#include <stdint.h>

/* A file's size cannot tell, since it may have grown back. Its first bytes can: they hold the
 * stream's salt and the hash of its first text, and never change once there is such text. */
typedef struct dec_file_start {
    uint8_t bytes[48];
} dec_file_start;

/* What the file lacks is taken as zeros. */
dec_file_start dec_read_start(int fd);
bool dec_starts_with(int fd, const dec_file_start *start);

/* Opens the longest file beside `path` that starts so, and whose name is the same up to the first
 * dot. Returns -1 if there is none, or if the salt is 0: another text could then start alike. */
int dec_open_copy(const char *path, const dec_file_start *start);

#endif
