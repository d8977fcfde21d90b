/* The skeleton's codec reports its own tree. A visitor that does not ask for skeletons gets each of
 * its leaves as a phrase of the text instead, through a map from skeleton to text. A placeholder's
 * text goes with its first byte, and a repeat cuts the phrase that it falls in. */
#include "walk.h"

#include "blocks.h"
#include "codecs/parts.h"
#include "decode.h"

#define KINDS (RAX_FORMAT_UPPER_HEX + 1)

typedef struct numbers_walk {
    const rax_visitor *visitor;
    const rax_chunk *chunk;
    const rax_side *side; /* NULL for a verbatim chunk. */
    uint64_t offset;      /* Of the chunk, in the file's text. */
    uint32_t *map; /* For each byte of the skeleton and for its end, an offset in the chunk. */
    uint32_t reported, repeats_reported;
    uint64_t bits[KINDS];
} numbers_walk;

/* Maps one block to the chunk's own text, a byte or a placeholder at a time. */
static void map_block(numbers_walk *w, rax_block_reader *r, const uint8_t *skeleton) {
    rax_expander *e = &r->expander;
    uint32_t text = r->text;
    for (const uint8_t *at = e->skeleton, *end = e->skeleton_end; at < end; at++) {
        w->map[at - skeleton] = text;
        if (*at < RAX_LEAD_MIN) {
            text++;
            continue;
        }
        const uint32_t bit = e->bit;
        rax_set_skeleton(e, at, at + 1);
        text += rax_pass_over(e, RAX_EXPAND_SPILL);
        const rax_spelling *spelling = &e->spellings[RAX_LEADS * at[1] + at[0] - RAX_LEAD_MIN];
        if (spelling->label_size == 0) {
            w->bits[spelling->format->kind] += e->bit - bit;
        }
        w->map[++at - skeleton] = text;
    }
}

static rax_status map_skeleton(numbers_walk *w, const rax_numbers_segment *s,
                               const rax_numbers_chunk *c, rax_error *error) {
    const uint32_t size = c->summary.skeleton_size;
    w->map[size] = w->chunk->text_size;
    if (w->side == NULL) {
        for (uint32_t at = 0; at < size; at++) {
            w->map[at] = at;
        }
        return RAX_OK;
    }
    rax_block_reader r;
    rax_block_reader_init(&r, s, c, w->side, error);
    for (uint32_t block = 0; block < rax_block_count(&c->summary); block++) {
        RAX_TRY(block == 0 ? rax_enter_row(&r, 0) : rax_next_block(&r));
        RAX_TRY(rax_open_number_block(&r, UINT32_MAX));
        map_block(w, &r, s->skeleton + c->summary.skeleton_offset);
    }
    const rax_text_repeat *next = w->side->repeats, *end = next + w->side->repeat_count;
    for (uint32_t at = 0, repeated = 0; at < size; w->map[at++] += repeated) {
        while (next < end && next->start - repeated <= w->map[at]) {
            repeated = next++->total;
        }
    }
    return RAX_OK;
}

/* Reports the text up to `end` as a part of `leaf`. */
static int report_piece(numbers_walk *w, const rax_phrase *leaf, uint32_t end) {
    if (w->reported == end) {
        return 0;
    }
    static const char *const names[] = {"skeleton_byte", "skeleton_node", "skeleton_distance"};
    const bool has_value = leaf->kind <= RAX_PHRASE_COPY;
    const rax_attribute attributes[] = {
        {"skeleton_length", (int64_t)leaf->length},
        {has_value ? names[leaf->kind] : NULL, (int64_t)leaf->value}};
    const rax_phrase phrase = {
        w->offset + w->reported, end - w->reported, RAX_PHRASE_CODED, 0, attributes,
        1U + has_value};
    w->reported = end;
    return w->visitor->phrase(w->visitor->context, &phrase);
}

static int report_repeat(numbers_walk *w, const rax_text_repeat *repeat) {
    const rax_attribute distance = {"distance",
                                    w->chunk->text_offset + repeat->start - repeat->source};
    const rax_phrase phrase = {w->offset + repeat->start,
                               repeat->end - repeat->start,
                               RAX_PHRASE_COPY,
                               (uint64_t)distance.value,
                               &distance,
                               1};
    w->reported = repeat->end;
    return w->visitor->phrase(w->visitor->context, &phrase);
}

static int on_leaf(void *context, const rax_phrase *leaf) {
    numbers_walk *w = context;
    const uint32_t end = w->map[leaf->offset + leaf->length];
    int result = 0;
    while (result == 0 && w->side != NULL && w->repeats_reported < w->side->repeat_count &&
           w->side->repeats[w->repeats_reported].start < end) {
        const rax_text_repeat *repeat = &w->side->repeats[w->repeats_reported++];
        result = report_piece(w, leaf, repeat->start);
        result = result != 0 ? result : report_repeat(w, repeat);
    }
    return result != 0 ? result : report_piece(w, leaf, end);
}

static int on_field(void *context, const char *name, uint64_t file_offset, uint64_t size,
                    uint64_t value) {
    const rax_visitor *v = ((const numbers_walk *)context)->visitor;
    return v->field != NULL ? v->field(v->context, name, file_offset, size, value) : 0;
}

static int on_share(void *context, const char *name, uint64_t bits) {
    const rax_visitor *v = ((const numbers_walk *)context)->visitor;
    return v->share != NULL && bits != 0 ? v->share(v->context, name, bits) : 0;
}

static rax_status report_skeleton(numbers_walk *w, rax_numbers_history *h, const rax_pass *pass) {
    const rax_visitor *v = w->visitor;
    const rax_pass skeleton = rax_skeleton_pass(h, pass);
    if (v->skeleton != NULL) {
        const rax_skeleton_info info = {skeleton.text, skeleton.chunk->text_size, w->map};
        RAX_TRY(rax_callback_status(pass->error, v->skeleton(v->context, &info)));
        return h->segment.skeleton_codec->walk(&skeleton, v, 0);
    }
    const rax_visitor leaves = {.size = sizeof leaves,
                                .context = w,
                                .field = on_field,
                                .share = on_share,
                                .phrase = v->phrase != NULL ? on_leaf : NULL};
    return h->segment.skeleton_codec->walk(&skeleton, &leaves, 0);
}

static rax_status report_side(numbers_walk *w, const rax_numbers_chunk *c, const rax_pass *pass) {
    static const char *const kinds[KINDS] = {"decimal numbers", "times of day",
                                             "hexadecimal numbers", "hexadecimal numbers"};
    const rax_side_layout *l = &w->side->layout;
    const rax_part parts[] = {{"side head", "side heads", l->placeholders, 0},
                              {"placeholders", "placeholders", l->models, 0},
                              {"models", "number models", l->repeats, 0},
                              {"repeats", "repeats", l->directory, 0},
                              {"number directory", "number directory", l->samples, 0},
                              {"number samples", "number samples", l->numbers, 0},
                              {"numbers", NULL, l->end, 0}};
    rax_pass side = *pass;
    side.chunk = c->chunk;
    RAX_TRY(rax_report_parts(&side, w->visitor, parts, sizeof parts / sizeof *parts));
    uint64_t padding = 8 * (uint64_t)(l->end - l->numbers);
    for (size_t kind = 0; kind < KINDS; padding -= w->bits[kind++]) {
        RAX_TRY(rax_callback_status(pass->error, on_share(w, kinds[kind], w->bits[kind])));
    }
    return rax_callback_status(pass->error, on_share(w, "padding", padding));
}

static rax_status report_chunk(numbers_walk *w, rax_numbers_history *h, const rax_numbers_chunk *c,
                               const rax_pass *pass) {
    RAX_TRY(map_skeleton(w, &h->segment, c, pass->error));
    RAX_TRY(report_skeleton(w, h, pass));
    return w->side != NULL ? report_side(w, c, pass) : RAX_OK;
}

rax_status rax_numbers_walk(const rax_pass *pass, const rax_visitor *visitor, uint64_t offset) {
    rax_numbers_history *h = *pass->state;
    const rax_numbers_chunk *c = &h->segment.chunks[h->segment.chunk_count - 1];
    rax_block map = {0};
    RAX_TRY(rax_block_reserve(&map, pass->cache, (c->summary.skeleton_size + 1) * sizeof(uint32_t),
                              pass->error));
    numbers_walk w = {.visitor = visitor,
                      .chunk = pass->chunk,
                      .side = c->side,
                      .offset = offset,
                      .map = map.data};
    const rax_status status = report_chunk(&w, h, c, pass);
    rax_block_release(&map, pass->cache);
    return status;
}
