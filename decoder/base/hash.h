/* The format's one hash. */
#ifndef RAX_DECODER_BASE_HASH_H
#define RAX_DECODER_BASE_HASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* SPEC.md's hash(bytes, seed). */
uint32_t rax_hash(const void *bytes, size_t size, uint64_t seed);

/* hash(bytes, 0), of bytes that come in parts. */
typedef struct XXH3_state_s rax_hasher;

/* Makes one first if *hasher is NULL. False if there is no memory for it. */
bool rax_hasher_reset(rax_hasher **hasher);
void rax_hasher_add(rax_hasher *hasher, const void *bytes, size_t size);
uint32_t rax_hasher_result(const rax_hasher *hasher);
void rax_hasher_free(rax_hasher *hasher);

#endif
