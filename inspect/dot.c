/* The pruned parse trees for Graphviz, under a root for each chunk. */
#include "quote.h"
#include "report.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

enum { TEXT_SHOWN = 16 };

typedef struct graph {
    uint64_t vertices;
    uint64_t *path; /* From the chunk's root to the innermost open node. */
    size_t depth, capacity;
} graph;

static void start(report *self) {
    fputs("digraph rax {\n"
          "  ordering=out;\n"
          "  node [fontname=\"monospace\", fontsize=10, shape=box];\n"
          "  edge [arrowhead=none];\n",
          self->out);
}

/* Joins a new vertex to the path's end, and leaves its label open. */
static void add_vertex(report *self, const char *attributes) {
    graph *state = self->state;
    uint64_t vertex = ++state->vertices;
    if (state->depth > 0) {
        fprintf(self->out, "  v%" PRIu64 " -> v%" PRIu64 ";\n", state->path[state->depth - 1],
                vertex);
    }
    fprintf(self->out, "  v%" PRIu64 " [%s, label=\"", vertex, attributes);
}

static void descend(report *self) {
    graph *state = self->state;
    if (state->depth == state->capacity) {
        size_t capacity = 2 * state->capacity + 64;
        uint64_t *path = realloc(state->path, capacity * sizeof *path);
        if (path == NULL) {
            self->view_failure = ENOMEM;
            return;
        }
        state->path = path;
        state->capacity = capacity;
    }
    state->path[state->depth++] = state->vertices;
}

static void ascend(report *self) {
    graph *state = self->state;
    state->depth -= state->depth > 0;
}

static void end_label(report *self, uint64_t offset, uint64_t length) {
    quote_start(self->out, quote_dot, report_text(self, offset), length, TEXT_SHOWN);
    fputs("\"];\n", self->out);
}

static void chunk(report *self) {
    add_vertex(self, "shape=plaintext");
    fprintf(self->out, "segment %" PRIu64 ", chunk %" PRIu32 "\\n%s\"];\n", self->segments,
            self->chunk.number, rax_codec_name(self->chunk.codec));
    descend(self);
}

static void open_node(report *self, uint64_t node, uint64_t offset, uint64_t length) {
    add_vertex(self, "style=rounded");
    fprintf(self->out, "Y%" PRIu64 "\\n", node);
    end_label(self, offset, length);
    descend(self);
}

static void leaf(report *self, const rax_phrase *phrase) {
    if (phrase->kind == RAX_PHRASE_NODE) {
        add_vertex(self, "style=filled, fillcolor=lightblue");
        fprintf(self->out, "Y%" PRIu64 "\\n", phrase->value);
    } else if (phrase->kind == RAX_PHRASE_COPY) {
        add_vertex(self, "style=filled, fillcolor=wheat");
        fprintf(self->out, "C%" PRIu64 ":%" PRIu64 "\\n", phrase->value, phrase->length);
    } else {
        add_vertex(self, "style=filled, fillcolor=gray92, width=0.3");
    }
    end_label(self, phrase->offset, phrase->length);
}

static void finish(report *self) {
    const graph *state = self->state;
    fputs("}\n", self->out);
    free(state->path);
}

const inspect_view dot_view = {.state_size = sizeof(graph),
                               .start = start,
                               .chunk = chunk,
                               .open = open_node,
                               .close = ascend,
                               .phrase = leaf,
                               .end_chunk = ascend,
                               .finish = finish};
