/* Replaces a run of pieces by a copy where that is cheaper. */
#ifndef RAX_ENCODER_GRAMMAR_COPIES_NEAR_COPIES_H
#define RAX_ENCODER_GRAMMAR_COPIES_NEAR_COPIES_H

#include "codecs/grammar/model/tuning.h"
#include "matching.h"

/* `depths` counts far copies too, while their own limit counts only them. So no copy is deeper than
 * the sum of the two limits. After the cheapest path it takes no copy, which could deepen that
 * path's, and only records sources for later chunks. It uses the room after the `rule_places`. */
bool rax_find_near_copies(rax_sources *sources, rax_depths *depths, const rax_window *window,
                          const rax_tuning *tuning, rax_phrases *phrases);

#endif
