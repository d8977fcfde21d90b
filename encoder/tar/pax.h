/* The body of a pax header: records of the form "LENGTH KEY=VALUE\n".
 *
 * It is parsed as it goes by. Only the values that a member table needs are kept, so a header or a
 * record may be of any size. */
#ifndef RAX_ENCODER_TAR_PAX_H
#define RAX_ENCODER_TAR_PAX_H

#include "sparse.h"

/* A name that arrives in pieces, and ends at its first NUL. It keeps one byte more than a member
 * table allows, so that a name is refused for its length only if it is used. */
typedef struct rax_tar_string {
    bool given, ended;
    size_t size;
    char text[RAX_MEMBER_NAME_MAX + 2];
} rax_tar_string;

void rax_tar_string_start(rax_tar_string *string);
void rax_tar_string_add(rax_tar_string *string, const void *data, size_t size);

typedef struct rax_pax_number {
    bool given;
    int64_t value;
} rax_pax_number;

/* What one header says. */
typedef struct rax_pax_values {
    bool given;
    rax_tar_string path, link, sparse_name;
    rax_pax_number size, mtime, real_size, sparse_version;
} rax_pax_values;

void rax_pax_clear(rax_pax_values *values);

typedef enum rax_pax_part { RAX_PAX_LENGTH, RAX_PAX_KEY, RAX_PAX_VALUE, RAX_PAX_END } rax_pax_part;

typedef struct rax_pax_parser {
    rax_pax_values *values;
    rax_sparse_map *map;   /* NULL in a global header. */
    rax_tar_string *label; /* Of the volume. It outlasts its header. */
    rax_pax_part part;
    uint64_t length, used; /* Of the record. */
    bool has_length;
    char key[24];
    size_t key_size;
    unsigned keyword;
    rax_tar_string *string; /* Where the value goes, if it is a name. */
    /* A value that is a number. */
    uint64_t number;
    bool negative, has_digits, in_fraction, malformed;
} rax_pax_parser;

/* The header replaces all that `values` and `map` held. */
void rax_pax_start(rax_pax_parser *parser, rax_pax_values *values, rax_sparse_map *map,
                   rax_tar_string *label);
/* These two return the cause of a refusal, or NULL. */
const char *rax_pax_feed(rax_pax_parser *parser, const uint8_t *data, size_t size);
const char *rax_pax_finish(const rax_pax_parser *parser);

#endif
