#include "rules.h"

#include <stdlib.h>
#include <string.h>

/* Bounds the memory. A segment of the default size has far fewer nodes. */
#define NODES_COUNTED (UINT64_C(1) << 25)

static bool make_room(rules *self, size_t node) {
    if (node >= self->capacity) {
        size_t capacity = 2 * node + 1;
        uint32_t *uses = realloc(self->uses, capacity * sizeof *uses);
        if (uses == NULL) {
            return false;
        }
        memset(uses + self->capacity, 0, (capacity - self->capacity) * sizeof *uses);
        self->uses = uses;
        self->capacity = capacity;
    }
    return true;
}

/* Updates the rule's entry, or replaces the last one, and moves it up to its place. */
static void promote(rules *self, const rule *found) {
    size_t i = 0;
    while (i < RULES_KEPT - 1 &&
           (self->best[i].node != found->node || self->best[i].segment != found->segment)) {
        i++;
    }
    for (; i > 0 && rule_value(&self->best[i - 1]) < rule_value(found); i--) {
        self->best[i] = self->best[i - 1];
    }
    self->best[i] = *found;
}

bool rules_count(rules *self, uint64_t segment, const rax_phrase *phrase, const uint8_t *text) {
    if (segment != self->segment) {
        rules_release(self);
        self->segment = segment;
    }
    if (phrase->value >= NODES_COUNTED) {
        return true;
    }
    if (!make_room(self, (size_t)phrase->value)) {
        return false;
    }
    uint64_t uses = ++self->uses[phrase->value];
    if (uses * phrase->length > rule_value(&self->best[RULES_KEPT - 1])) {
        rule found = {segment, phrase->value, phrase->length, uses, {0}};
        memcpy(found.text, text, found.length < RULE_TEXT_KEPT ? found.length : RULE_TEXT_KEPT);
        promote(self, &found);
    }
    return true;
}

void rules_release(rules *self) {
    free(self->uses);
    self->uses = NULL;
    self->capacity = 0;
}
