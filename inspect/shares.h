/* Bits, by what they are spent on. */
#ifndef RAX_INSPECT_SHARES_H
#define RAX_INSPECT_SHARES_H

#include <stddef.h>
#include <stdint.h>

/* More than the container and all the codecs have names for. */
#define SHARES_MAX 128

typedef struct share {
    const char *name;
    uint64_t bits;
} share;

typedef struct shares {
    share items[SHARES_MAX];
    size_t count;
    uint64_t bits;
} shares;

/* `name` is static. */
void shares_add(shares *self, const char *name, uint64_t bits);
/* Largest first. */
void shares_sort(shares *self);

#endif
