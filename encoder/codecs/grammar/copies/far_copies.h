/* Takes long repeats and noise out of a chunk, so that no other step sees them. */
#ifndef RAX_ENCODER_GRAMMAR_COPIES_FAR_COPIES_H
#define RAX_ENCODER_GRAMMAR_COPIES_FAR_COPIES_H

#include "codecs/grammar/model/tuning.h"
#include "matching.h"

#define RAX_ANCHOR_LOG 6U /* One offset in 2^this is an anchor. */
#define RAX_ANCHOR_TABLE_LOG 22U

/* Appends to the list of copies, in text order, and records their depths. */
bool rax_find_far_copies(rax_sources *anchors, rax_depths *depths, const rax_window *window,
                         const rax_tuning *tuning, rax_phrases *phrases);

#endif
