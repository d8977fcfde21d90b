/* A sorted index as numbered records: from a key to its number, and back.
 *
 * A record is a line without its newline. Records are numbered from 0, so that a number can index a
 * separate table of pointers; rax_file_line_count counts them. The calls work with any codec, are
 * safe from many threads at once, and take time that grows with the logarithm of the text's size.
 */
#ifndef RAX_RECORDS_H
#define RAX_RECORDS_H

#include <rax/decode.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The number of the first record that equals `key`, in a text sorted as by `LC_ALL=C sort`. If
 * there is none, the result is RAX_ERROR_NOT_FOUND and *record is the number that the key would
 * take. In a text that is not sorted a key may be missed, but RAX_OK always names an equal record.
 */
RAX_API RAX_MUST_USE rax_status rax_file_find_record(rax_file *file, const void *key, size_t size,
                                                     uint64_t *record);

/* Copies a record's key to `dst` and sets *size. The text
 * need not be sorted. RAX_ERROR_NOT_FOUND if there is no such record. If the key exceeds
 * `capacity`, the result is RAX_ERROR_OUTPUT_LIMIT, with *size set and `dst` holding its start. */
RAX_API RAX_MUST_USE rax_status rax_file_read_record(rax_file *file, uint64_t record, void *dst,
                                                     size_t capacity, uint64_t *size);

#ifdef __cplusplus
}
#endif

#endif
