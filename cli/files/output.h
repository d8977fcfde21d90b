/* Where results go. Every file that a command creates, replaces or syncs goes through here.
 * Functions that return bool report their own failures. */
#ifndef RAX_CLI_OUTPUT_H
#define RAX_CLI_OUTPUT_H

#include "files/input.h"

#define CLI_TEMPORARY_NAME ".rax-XXXXXX"

typedef enum cli_placement {
    CLI_WHEN_COMPLETE, /* Written under a temporary name, and renamed at the end. */
    CLI_IN_PLACE,      /* Under its own name from the start, and locked, for others to follow. */
    CLI_APPEND         /* The same, but a file that exists is continued. */
} cli_placement;

typedef struct cli_destination {
    const char *path; /* NULL for standard output. */
    cli_placement placement;
    bool force;       /* A file that exists may be replaced. */
    bool follow_link; /* A symbolic link stands for its target, as in a shell's redirection. */
    bool durable;     /* Sync the file and its directory at the end. */
    const cli_input *sources; /* They give the mode and the times, and must not be the output. */
    size_t source_count;
} cli_destination;

typedef struct cli_output {
    cli_destination destination;
    const char *name; /* For messages. */
    int fd;
    struct stat info;
    char *path;      /* NULL unless this is a regular file of our own opening. */
    char *temporary; /* Its name until it is renamed to `path`. */
    bool replaces;   /* Another file has that name. */
    struct stat replaced;
    struct stat synced; /* The file, just before it was last synced. */
    uint64_t written;
    int error; /* Of the first write that failed. */
} cli_output;

bool cli_output_open(cli_output *output, const cli_destination *destination);

/* Opens the file that now has the name of a live output, to append to it. One that has to be
 * created gets the permissions of the old one, which stays open. */
bool cli_output_open_again(const cli_output *output, cli_output *next);

/* A rax_write_fn. It reports nothing, since it may run on a library's thread. */
int cli_output_write(void *output, const void *data, size_t size);

/* Reports `output->error`, and returns false. If the reader of a pipe has gone, raises SIGPIPE. */
bool cli_output_fail(const cli_output *output);

/* Puts a regular file's data on the disk, if it has changed since the last call. */
bool cli_output_sync(cli_output *output);

/* These two end the output. Discarding leaves a file that was written in place as it is. */
bool cli_output_commit(cli_output *output);
void cli_output_discard(cli_output *output);

/* Whether someone may be reading the output on the terminal, directly or through a pager. */
bool cli_output_may_be_on_terminal(const cli_output *output);

#endif
