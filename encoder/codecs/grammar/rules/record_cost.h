/* Whether a rule pays for a record in the rule table of codec `rules`. */
#ifndef RAX_ENCODER_GRAMMAR_RULES_RECORD_COST_H
#define RAX_ENCODER_GRAMMAR_RULES_RECORD_COST_H

#include "codecs/grammar/model/phrases.h"

/* For a rule that has uses, in a segment with `symbols` so far. Each record that it takes must save
 * `min_gain` bits. The rules that it is made of have the uses that are known so far. */
bool rax_record_pays(const rax_phrases *phrases, const rax_rule *rule, uint32_t symbols,
                     uint32_t min_gain);

#endif
