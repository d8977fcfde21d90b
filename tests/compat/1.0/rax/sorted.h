/* Finding lines by bisection, in a text of any codec whose lines are sorted bytewise, as by
 * `LC_ALL=C sort`. Lines may repeat, and need only be sorted by as many bytes as the key has.
 *
 * A search makes about log2(size) small reads, and passes over the rest of each line it lands in.
 * In a text that is not sorted it still ends, at the start of some line. The calls are safe from
 * many threads at once. */
#ifndef RAX_SORTED_H
#define RAX_SORTED_H

#include <rax/decode.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Where the first line that is not less than `key` starts; the size of the text if there is none.
 * A line is compared without its newline. */
RAX_API RAX_MUST_USE rax_status rax_file_lower_bound(rax_file *file, const void *key, size_t size,
                                                     uint64_t *offset);

/* The run of whole lines that start with `prefix`. If there is none, *length is 0 and *offset is
 * where it would be. */
RAX_API RAX_MUST_USE rax_status rax_file_find_prefix(rax_file *file, const void *prefix,
                                                     size_t size, uint64_t *offset,
                                                     uint64_t *length);

#ifdef __cplusplus
}
#endif

#endif
