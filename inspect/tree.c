/* Each chunk's F, L and node numbers, as three lines. They arrive interleaved, so F is printed at
 * once and the other two wait in temporary files. */
#include "quote.h"
#include "report.h"

#include <errno.h>
#include <inttypes.h>

typedef struct tree {
    FILE *leaves, *numbers;
    /* The F of Maruyama et al.: a full binary tree needs no mark where an inner node ends. */
    bool full_binary;
    uint64_t run_first, run_length; /* Consecutive node numbers, not yet written. */
} tree;

static void start(report *self) {
    tree *state = self->state;
    if ((state->leaves = tmpfile()) == NULL || (state->numbers = tmpfile()) == NULL) {
        self->view_failure = errno;
    }
}

static void chunk(report *self) {
    tree *state = self->state;
    state->full_binary = self->chunk.codec == RAX_CODEC_SLP && !self->request->has_range;
    fprintf(self->out,
            "segment %" PRIu64 " chunk %" PRIu32 " codec %s offset %" PRIu64 " size %" PRIu64
            "\nF %s",
            self->segments, self->chunk.number, rax_codec_name(self->chunk.codec),
            self->chunk.offset, self->chunk.size, state->full_binary ? "(" : "");
}

static void end_run(tree *state) {
    if (state->run_length > 0) {
        fprintf(state->numbers, " %" PRIu64, state->run_first);
    }
    if (state->run_length > 1) {
        fprintf(state->numbers, "-%" PRIu64, state->run_first + state->run_length - 1);
    }
    state->run_length = 0;
}

static void open_node(report *self, uint64_t node, uint64_t offset, uint64_t length) {
    (void)offset, (void)length;
    tree *state = self->state;
    putc('(', self->out);
    if (node != state->run_first + state->run_length) {
        end_run(state);
        state->run_first = node;
    }
    state->run_length++;
}

static void close_node(report *self) {
    const tree *state = self->state;
    if (!state->full_binary) {
        putc(')', self->out);
    }
}

static void leaf(report *self, const rax_phrase *phrase) {
    const tree *state = self->state;
    putc(state->full_binary ? ')' : '.', self->out);
    if (phrase->kind == RAX_PHRASE_NODE) {
        fprintf(state->leaves, " Y%" PRIu64, phrase->value);
    } else if (phrase->kind == RAX_PHRASE_COPY) {
        fprintf(state->leaves, " C%" PRIu64 ":%" PRIu64, phrase->value, phrase->length);
    } else {
        const char *mark = phrase->kind == RAX_PHRASE_BYTE ? "" : "\"";
        fprintf(state->leaves, " %s", mark);
        quote_word(state->leaves, report_text(self, phrase->offset), (size_t)phrase->length);
        fputs(mark, state->leaves);
    }
}

/* Prints what was written to `held`, and starts it again. */
static void release(report *self, const char *label, FILE *held) {
    fputs(label, self->out);
    off_t left = ftello(held);
    bool good = left >= 0 && !ferror(held) && fseeko(held, 0, SEEK_SET) == 0;
    char buffer[BUFSIZ];
    while (good && left > 0) {
        size_t size = left < BUFSIZ ? (size_t)left : BUFSIZ;
        good = fread(buffer, 1, size, held) == size;
        fwrite(buffer, 1, good ? size : 0, self->out);
        left -= (off_t)size;
    }
    if (!good || fseeko(held, 0, SEEK_SET) != 0) {
        self->view_failure = errno != 0 ? errno : EIO;
    }
}

static void end_chunk(report *self) {
    tree *state = self->state;
    end_run(state);
    release(self, "\nL", state->leaves);
    release(self, "\nY", state->numbers);
    putc('\n', self->out);
}

static void finish(report *self) {
    const tree *state = self->state;
    if (state->leaves != NULL) {
        fclose(state->leaves);
    }
    if (state->numbers != NULL) {
        fclose(state->numbers);
    }
}

const inspect_view tree_view = {.state_size = sizeof(tree),
                                .start = start,
                                .chunk = chunk,
                                .open = open_node,
                                .close = close_node,
                                .phrase = leaf,
                                .end_chunk = end_chunk,
                                .finish = finish};
