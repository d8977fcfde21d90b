/* What the headers of one member add up to, by the rules of GNU tar. */
#ifndef RAX_ENCODER_TAR_ENTRY_H
#define RAX_ENCODER_TAR_ENTRY_H

#include "pax.h"

/* What earlier headers say about the next member. Each replaces the last of its kind. */
typedef struct rax_tar_extensions {
    rax_pax_values global, local;
    rax_tar_string long_name, long_link;
} rax_tar_extensions;

/* What follows a member's header. */
typedef enum rax_tar_body {
    RAX_BODY_PLAIN,
    RAX_BODY_DOUBTFUL,  /* A size for a type without content, which only `tar -t` skips. */
    RAX_BODY_LINK_DATA, /* The size of a hard link, which GNU tar ignores and pax may fill. */
    RAX_BODY_GNU_MAP,
    RAX_BODY_STAR_MAP,
    RAX_BODY_MAPPED, /* The pax header held the map. */
    RAX_BODY_TEXT_MAP
} rax_tar_body;

typedef struct rax_tar_entry {
    rax_member member; /* Its strings lie in the fields below, or in the extensions. */
    rax_tar_body body;
    uint64_t body_size;
    char name[155 + 1 + 100 + 1], link[100 + 1];
} rax_tar_entry;

/* `size` is the header's own, and `has_map` says that the pax header listed regions. Returns the
 * cause of a refusal, or NULL. */
const char *rax_tar_describe(const rax_tar_header *header, uint64_t size,
                             const rax_tar_extensions *extensions, bool has_map,
                             rax_tar_entry *entry);

#endif
