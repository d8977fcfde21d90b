/* The number of elements in an array. */
#ifndef RAX_COMMON_ARRAY_H
#define RAX_COMMON_ARRAY_H

#define RAX_COUNT(array) (sizeof(array) / sizeof((array)[0]))

#endif
