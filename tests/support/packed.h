/* A rax file in memory, and the ways to read it that every codec must agree on. */
#ifndef RAX_TESTS_PACKED_H
#define RAX_TESTS_PACKED_H

#include <rax/encode.h>
#include <rax/walk.h>

/* The caller frees `data`. */
typedef struct packed {
    uint8_t *data;
    size_t size;
} packed;

/* `options.size` is filled in. */
packed pack_text(const void *text, size_t size, rax_encode_options options);
/* One chunk with right checks for that text, whatever the payload holds. */
packed pack_payload(rax_codec codec, const void *payload, size_t payload_size, const void *text,
                    size_t size);

/* `visitor.size` is filled in. */
rax_status walk_packed(packed file, rax_visitor visitor);
/* Reads on a newly opened file. */
rax_status read_packed(packed file, size_t offset, void *dst, size_t length);

/* By a full decode, a walk whose shares cover the file, and seeded ranges. */
void require_packed_text(packed file, const void *text, size_t size);
/* That `status` is damage, with `words` in its cause and an offset inside the file. */
void require_damage(packed file, rax_status status, const char *words);

#endif
