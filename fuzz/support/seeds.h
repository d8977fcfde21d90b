/* Starting inputs, made by the encoder. */
#ifndef RAX_FUZZ_SEEDS_H
#define RAX_FUZZ_SEEDS_H

#include "fuzz.h"

#include <rax/base.h>

/* The chunks of small segments of one codec, with each of its kinds of index. */
void seed_chunks(rax_codec codec);

/* Scripts of files of every codec and shape, each after `prefix` zero bytes. */
void seed_scripts(size_t prefix);

#endif
