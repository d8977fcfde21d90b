/* The text of every node of a segment, for one that is read often. With it a leaf is one load for
 * its slot and one for its text. It takes about a tenth of the memory that the segment's text
 * would. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_DICTIONARY_H
#define RAX_DECODER_GRAMMAR_RANGED_DICTIONARY_H

#include "codecs/grammar/sequential/history.h"
#include "tables.h"

/* It never changes once it is published. */
struct rax_dictionary_view {
    const uint32_t *slots; /* By place, as in history.h. */
    const uint8_t *pool;
};

/* Counts a read of `length` bytes that found no dictionary, and builds one if that now pays. NULL
 * if the read has to do without, for whatever reason. */
const rax_dictionary_view *rax_consider_dictionary(rax_reading *reading, uint32_t length);

#endif
