/* The fields of a tar's 512-byte header block. */
#ifndef RAX_ENCODER_TAR_HEADER_H
#define RAX_ENCODER_TAR_HEADER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RAX_TAR_BLOCK 512U

/* A run of stored bytes in a sparse file. */
typedef struct rax_tar_region {
    char offset[12], size[12];
} rax_tar_region;

typedef struct rax_tar_header {
    char name[100], mode[8], uid[8], gid[8], size[12], mtime[12], checksum[8];
    char type;
    char link[100], magic[8], user[32], group[32], device_major[8], device_minor[8];
    union {
        char prefix[155]; /* Of the name, in ustar and star. */
        struct {
            char unused[41];
            rax_tar_region regions[4];
            char extended, real_size[12];
        } gnu;
        struct {
            char unused[10], extended;
            rax_tar_region regions[4];
            char real_size[12], offset[12], atime[12], ctime[12];
        } star;
    };
} rax_tar_header;

typedef union rax_tar_block {
    uint8_t bytes[RAX_TAR_BLOCK];
    rax_tar_header header;
    /* Follows a sparse header, or another such block, whose `extended` is set. */
    struct {
        rax_tar_region regions[21];
        char extended;
    } map;
} rax_tar_block;

/* Which fields follow the link. A pax archive's headers are ustar. */
typedef enum rax_tar_format { RAX_TAR_V7, RAX_TAR_USTAR, RAX_TAR_STAR, RAX_TAR_GNU } rax_tar_format;

bool rax_tar_is_zeros(const uint8_t *bytes, size_t size);
/* Whether the block has a header's checksum. */
bool rax_tar_is_header(const rax_tar_block *block);
rax_tar_format rax_tar_format_of(const rax_tar_header *header);

/* Reads a field in octal or base 256. False if it is malformed, and `value` is then what its first
 * digits say. */
bool rax_tar_number(const char *field, size_t size, int64_t *value);
/* A size or an offset: false also if it is negative. */
bool rax_tar_size(const char field[12], uint64_t *value);

/* Appends a decimal digit. False if it is none, or the number would pass INT64_MAX. */
static inline bool rax_tar_add_digit(uint64_t *number, uint8_t byte) {
    const unsigned digit = (unsigned)byte - '0';
    if (digit > 9 || *number > ((uint64_t)INT64_MAX - digit) / 10) {
        return false;
    }
    *number = *number * 10 + digit;
    return true;
}

/* `size`, rounded up to whole blocks. */
static inline uint64_t rax_tar_padded(uint64_t size) {
    return size + -size % RAX_TAR_BLOCK;
}

#endif
