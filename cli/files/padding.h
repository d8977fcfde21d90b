/* Zeros after a file's last trailer. tar adds them to fill a block when it writes to a FIFO or a
 * tape. The format does not allow them, so the commands hide them from the library. */
#ifndef RAX_CLI_PADDING_H
#define RAX_CLI_PADDING_H

#include <rax_format.h>
#include <stdbool.h>
#include <stdint.h>

/* Only a guess, from the first bytes. The library then checks that the file can end there. */
bool cli_looks_like_trailer(const uint8_t bytes[RAX_TRAILER_SIZE]);

/* Returns the number of zeros that follow what looks like a trailer at the end of the regular file
 * `fd`, and if there are any sets *size to the size without them. */
uint64_t cli_find_padding(int fd, uint64_t *size);

void cli_warn_of_padding(const char *name, uint64_t padding);

#endif
