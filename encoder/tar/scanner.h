/* Finding the members of a tar as its bytes go by. */
#ifndef RAX_ENCODER_TAR_SCANNER_H
#define RAX_ENCODER_TAR_SCANNER_H

#include "table.h"

/* Calls that fail set the last error, and only rax_tar_scanner_destroy may follow. */
typedef struct rax_tar_scanner rax_tar_scanner;

/* The tar starts at `text_offset` in its stream's text. `table` changes only during the calls. */
rax_status rax_tar_scanner_create(rax_member_writer *table, uint64_t text_offset, bool ignore_zeros,
                                  rax_tar_scanner **scanner);
/* Adds the members that end in these bytes to the table. A size of 0 ends the tar. */
rax_status rax_tar_scanner_feed(rax_tar_scanner *scanner, const uint8_t *data, size_t size);
/* The offset in the tar of the first header after the end marker, or RAX_NO_OFFSET. */
uint64_t rax_tar_scanner_unlisted(const rax_tar_scanner *scanner);
/* Accepts NULL. */
void rax_tar_scanner_destroy(rax_tar_scanner *scanner);

#endif
