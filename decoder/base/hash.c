#include "hash.h"

#include "common/cpu.h"

#include <xxhash.h>

/* Only some builds of libxxhash choose their vector unit at run time. */
extern XXH64_hash_t XXH3_64bits_withSeed_dispatch(const void *, size_t, XXH64_hash_t)
    __attribute__((weak));
extern XXH_errorcode XXH3_64bits_update_dispatch(XXH3_state_t *, const void *, size_t)
    __attribute__((weak));

uint32_t rax_hash(const void *bytes, size_t size, uint64_t seed) {
    if (XXH3_64bits_withSeed_dispatch != NULL && rax_cpu_has_avx2()) {
        return (uint32_t)XXH3_64bits_withSeed_dispatch(bytes, size, seed);
    }
    return (uint32_t)XXH3_64bits_withSeed(bytes, size, seed);
}

bool rax_hasher_reset(rax_hasher **hasher) {
    *hasher = *hasher != NULL ? *hasher : XXH3_createState();
    return *hasher != NULL && XXH3_64bits_reset(*hasher) == XXH_OK;
}

void rax_hasher_add(rax_hasher *hasher, const void *bytes, size_t size) {
    if (XXH3_64bits_update_dispatch != NULL && rax_cpu_has_avx2()) {
        (void)XXH3_64bits_update_dispatch(hasher, bytes, size);
    } else {
        (void)XXH3_64bits_update(hasher, bytes, size);
    }
}

uint32_t rax_hasher_result(const rax_hasher *hasher) {
    return (uint32_t)XXH3_64bits_digest(hasher);
}

void rax_hasher_free(rax_hasher *hasher) {
    (void)XXH3_freeState(hasher);
}
