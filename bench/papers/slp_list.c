/* The baseline of Maruyama et al.: the grammar of a one-segment `slp` file as a plain list of rules
 * with their lengths. Prints the grammar's figures and the list's read times as JSON. */
#include "util.h"

#include <inttypes.h>
#include <rax/walk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BYTES 256U
#define HEIGHT_MAX 128U
#define READS 20000U
#define READ_MAX 512U

typedef struct list_rule {
    uint32_t child[2];
    uint32_t left_length;
} list_rule;

typedef struct rule_list {
    bytes text;
    list_rule *rules; /* By symbol. */
    uint8_t *heights;
    uint32_t nodes, depth, open[HEIGHT_MAX];
    bool bytes_used[BYTES];
    uint64_t tree_bits, directory_bits;
} rule_list;

static int on_share(void *context, const char *name, uint64_t bits) {
    rule_list *list = context;
    list->tree_bits += strcmp(name, "F") == 0 || strcmp(name, "L") == 0 ? bits : 0;
    list->directory_bits += strcmp(name, "F directory") == 0 ? bits : 0;
    return 0;
}

static int on_chunk(void *context, const rax_chunk_info *chunk) {
    rule_list *list = context;
    if (chunk->codec != RAX_CODEC_SLP || chunk->offset != 0 || chunk->size < READ_MAX) {
        die("the file is not one slp segment of at least %u bytes", READ_MAX);
    }
    list->text = (bytes){memcpy(allocate_warm(chunk->size), chunk->text, chunk->size), chunk->size};
    list->rules = allocate_warm((BYTES + chunk->size) * sizeof(list_rule));
    list->heights = allocate_warm(BYTES + chunk->size);
    return 0;
}

static void add_child(rule_list *list, uint32_t symbol, uint64_t length) {
    if (list->depth > 0) {
        list_rule *parent = &list->rules[list->open[list->depth - 1]];
        parent->child[parent->left_length != 0] = symbol;
        parent->left_length = parent->left_length != 0 ? parent->left_length : (uint32_t)length;
    }
}

static int on_open(void *context, uint64_t node, uint64_t offset, uint64_t length) {
    (void)node, (void)offset;
    rule_list *list = context;
    add_child(list, BYTES + list->nodes, length);
    list->open[list->depth++] = BYTES + list->nodes++;
    return 0;
}

static int on_close(void *context) {
    rule_list *list = context;
    const uint32_t symbol = list->open[--list->depth], *child = list->rules[symbol].child;
    const uint8_t left = list->heights[child[0]], right = list->heights[child[1]];
    list->heights[symbol] = (uint8_t)(1 + (left > right ? left : right));
    return 0;
}

static int on_phrase(void *context, const rax_phrase *phrase) {
    rule_list *list = context;
    if (phrase->kind == RAX_PHRASE_BYTE) {
        list->bytes_used[phrase->value] = true;
    }
    add_child(list, (uint32_t)phrase->value + (phrase->kind == RAX_PHRASE_BYTE ? 0 : BYTES - 1),
              phrase->length);
    return 0;
}

static void load_grammar(const char *path, rule_list *list) {
    const rax_visitor visitor = {.size = sizeof visitor,
                                 .context = list,
                                 .share = on_share,
                                 .chunk = on_chunk,
                                 .open = on_open,
                                 .close = on_close,
                                 .phrase = on_phrase};
    bytes file;
    rax_decoder *decoder;
    if (!load_file(path, SIZE_MAX, &file)) {
        die("cannot open %s", path);
    }
    if (rax_decoder_create_walk(NULL, &visitor, &decoder) != RAX_OK ||
        rax_decoder_write(decoder, file.data, file.size) != RAX_OK ||
        rax_decoder_finish(decoder) != RAX_OK) {
        die("%s: %s", path, rax_last_error().cause);
    }
    if (list->rules == NULL) {
        die("%s has no text", path);
    }
    rax_decoder_destroy(decoder);
    free(file.data);
}

static void read_range(const rule_list *list, uint32_t offset, uint8_t *dst, size_t length) {
    uint32_t waiting[HEIGHT_MAX + 1] = {BYTES};
    for (size_t count = 1, done = 0; done < length && count > 0; done++) {
        uint32_t symbol = waiting[--count];
        while (symbol >= BYTES) {
            const list_rule *at = &list->rules[symbol];
            const bool right = offset >= at->left_length;
            waiting[count] = at->child[1];
            count += !right;
            offset -= right ? at->left_length : 0;
            symbol = at->child[right];
        }
        dst[done] = (uint8_t)symbol;
    }
}

/* Seconds for one read, in the best of three rounds. */
static double time_reads(const rule_list *list, size_t length) {
    static uint32_t offsets[READS];
    uint8_t *results = allocate_warm(READS * length);
    unsigned short seed[3] = {1, 2, 3};
    double best = 0;
    for (int round = 0; round < 3; round++) {
        for (size_t i = 0; i < READS; i++) {
            offsets[i] = (uint32_t)((size_t)nrand48(seed) % (list->text.size - length + 1));
        }
        const double start = now();
        for (size_t i = 0; i < READS; i++) {
            read_range(list, offsets[i], results + i * length, length);
        }
        const double seconds = (now() - start) / READS;
        best = round == 0 || seconds < best ? seconds : best;
        for (size_t i = 0; i < READS; i++) {
            if (memcmp(results + i * length, list->text.data + offsets[i], length) != 0) {
                die("the plain list gave wrong bytes at %" PRIu32, offsets[i]);
            }
        }
    }
    free(results);
    return best;
}

int main(int argc, char **argv) {
    static rule_list list;
    if (argc != 2) {
        die("usage: papers-slp_list FILE.rax");
    }
    load_grammar(argv[1], &list);
    unsigned alphabet = 0;
    for (unsigned byte = 0; byte < BYTES; byte++) {
        alphabet += list.bytes_used[byte];
    }
    printf("{\"text_size\": %zu, \"nodes\": %" PRIu32 ", \"alphabet\": %u, \"height\": %u, "
           "\"tree_bits\": %" PRIu64 ", \"directory_bits\": %" PRIu64
           ", \"read1\": %g, \"read512\": %g}\n",
           list.text.size, list.nodes, alphabet, list.heights[BYTES], list.tree_bits,
           list.directory_bits, time_reads(&list, 1), time_reads(&list, READ_MAX));
    return 0;
}
