/* The names of stored files. */
#ifndef RAXD_PARSE_NAME_H
#define RAXD_PARSE_NAME_H

#define NAME_SUFFIX ".rax"
#define NAME_SIZE_MAX 1024
#define NAME_PART_MAX 251 /* With the suffix, the most that a directory entry holds. */
#define NAME_DEPTH_MAX 16

/* Returns NULL, or what is wrong with `name`. A good name is a relative path in UTF-8 without
 * control characters, in which no part is empty or starts with a dot. */
const char *name_check(const char *name);

#endif
