/* A target for one codec. Its input is a segment's chunks, as in a script. A payload that decodes
 * gets the right content hash, and must then read the same in every way. */
#ifndef RAX_FUZZ_CODEC_H
#define RAX_FUZZ_CODEC_H

#include "seeds.h"

void fuzz_codec(rax_codec codec, fuzz_input input);

#define FUZZ_CODEC(codec)                                                                          \
    void fuzz_seeds(void) {                                                                        \
        seed_chunks(codec);                                                                        \
    }                                                                                              \
    int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {                                 \
        fuzz_codec(codec, (fuzz_input){data, size});                                               \
        return 0;                                                                                  \
    }

#endif
