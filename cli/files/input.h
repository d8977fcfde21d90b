/* A file argument. Functions that return bool report their own failures. */
#ifndef RAX_CLI_INPUT_H
#define RAX_CLI_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

typedef struct cli_input {
    const char *path; /* NULL for standard input. */
    const char *name; /* For messages. */
    struct stat info;
    int fd;
    bool seekable;     /* A regular file, to be read from its start. */
    uint64_t consumed; /* By cli_input_read. */
} cli_input;

/* Checks that `argument`, a path or "-", can be read. Opens nothing, so a FIFO is not disturbed. */
bool cli_input_examine(cli_input *input, const char *argument);
/* Follows cli_input_examine. */
bool cli_input_open(cli_input *input);
void cli_input_close(cli_input *input);

/* Waits for at least one byte, or the end. Returns 0 or an errno value. */
int cli_input_read(cli_input *input, void *dst, size_t capacity, size_t *got);

/* Makes the input seekable, if need be by copying it to an unlinked file in $TMPDIR. */
bool cli_input_spool(cli_input *input);

/* Deletes the file, unless it has changed since it was opened. */
bool cli_input_remove(const cli_input *input);

static inline bool cli_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Whether `later` shows the same file with no sign of a write. */
bool cli_unchanged(const struct stat *earlier, const struct stat *later);

#endif
