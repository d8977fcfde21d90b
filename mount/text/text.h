/* A file's text at one moment. It stays readable if the file grows, or is renamed or deleted. Its
 * copies share one open file, and may be read from any threads. Failures are in rax_last_error. */
#ifndef RAX_MOUNT_TEXT_H
#define RAX_MOUNT_TEXT_H

#include "live/sample.h"

#include <rax/remote.h>

typedef struct mount_open_file mount_open_file;

typedef struct mount_text {
    mount_open_file *shared; /* NULL if this is empty. */
    rax_file *file;          /* NULL for a plain file, and for a rax file of no bytes. */
    uint64_t size;
    uint64_t fingerprint;
    bool finished;
    cli_sample sample;
} mount_text;

/* These two take over `fd`, also on failure. */
rax_status mount_text_open(int fd, const rax_decode_options *options, mount_text *text);
/* The file's own bytes, read as they are at each moment. `size` is not used. */
rax_status mount_text_open_plain(int fd, mount_text *text);

/* It never changes. The caller may close `remote` afterwards. */
rax_status mount_text_open_remote(rax_remote *remote, const rax_decode_options *options,
                                  mount_text *text);

/* Brings a text from mount_text_open up to date, whatever has happened to the file's content. After
 * a failure it is as it was. */
rax_status mount_text_refresh(mount_text *text, const rax_decode_options *options);

void mount_text_copy(const mount_text *text, mount_text *copy);
/* Accepts an empty text, and leaves one. */
void mount_text_release(mount_text *text);

/* -1 if there is none. */
int mount_text_fd(const mount_text *text);

/* Whether the file ends early with no sign of a writer, so that text is probably missing. */
bool mount_text_is_truncated(const mount_text *text);

/* Call it after reading `file`. It fails if the file has been emptied or overwritten. */
rax_status mount_text_confirm(const mount_text *text);

#endif
