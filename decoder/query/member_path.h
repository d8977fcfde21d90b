/* Comparing a path with the names in a member table. */
#ifndef RAX_DECODER_QUERY_MEMBER_PATH_H
#define RAX_DECODER_QUERY_MEMBER_PATH_H

#include "base/bytes.h"

/* Whether two paths have the same components, leaving out empty ones and ".". */
bool rax_same_path(const char *a, size_t a_size, const char *b, size_t b_size);

/* False if no entry in the body of a section has this path. It may be true of a malformed body, and
 * applies none of the table's rules. `name` is room for RAX_MEMBER_NAME_MAX bytes. */
bool rax_section_may_hold(rax_cursor body, const char *path, size_t path_size, char *name);

#endif
