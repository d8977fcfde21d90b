#include "shares.h"

#include <stdlib.h>
#include <string.h>

void shares_add(shares *self, const char *name, uint64_t bits) {
    if (bits == 0) {
        return;
    }
    size_t i = 0;
    while (i < self->count && strcmp(self->items[i].name, name) != 0) {
        i++;
    }
    if (i == SHARES_MAX) {
        self->items[--i].name = "other";
    } else if (i == self->count) {
        self->items[self->count++] = (share){name, 0};
    }
    self->items[i].bits += bits;
    self->bits += bits;
}

static int compare(const void *left, const void *right) {
    const share *a = left, *b = right;
    return a->bits == b->bits ? strcmp(a->name, b->name) : a->bits > b->bits ? -1 : 1;
}

void shares_sort(shares *self) {
    qsort(self->items, self->count, sizeof self->items[0], compare);
}
