/* Codec `slp`, after Maruyama, Baba, Kishiue and Sakamoto, "Efficient Encoding and Random Access
 * Methods for Grammar-Based Compression". */
#include "codecs/codec.h"
#include "read.h"
#include "walk.h"

/* The tree's arrays go into `memory`. Their size is bounded by the payload's, which holds L. */
static rax_status expand_tree(const rax_pass *pass, rax_block *memory, rax_slp_tree *tree) {
    RAX_TRY(rax_slp_read_layout(pass->chunk, &tree->layout, pass->error));
    const bool has_paths = tree->layout.sample != 0;
    const size_t symbols = RAX_SLP_FIRST_NODE + tree->layout.nodes;
    const size_t each =
        sizeof *tree->nodes + sizeof *tree->starts + (has_paths ? sizeof *tree->children : 0);
    if (symbols > SIZE_MAX / each) {
        return rax_fail(pass->error, RAX_ERROR_NO_MEMORY, RAX_NO_OFFSET, "slp tree is too large");
    }
    RAX_TRY(rax_block_reserve(memory, pass->cache, symbols * each, pass->error));
    tree->nodes = memory->data;
    tree->starts = (uint32_t *)(tree->nodes + symbols);
    tree->children = has_paths ? (uint32_t(*)[2])(tree->starts + symbols) : NULL;
    rax_probe probe = {pass->chunk, pass->error, RAX_OK};
    rax_slp_expand(&probe, tree, pass->text);
    return probe.status;
}

static rax_status decode(const rax_pass *pass) {
    rax_block memory = {0};
    rax_slp_tree tree;
    rax_probe probe = {pass->chunk, pass->error, expand_tree(pass, &memory, &tree)};
    if (probe.status == RAX_OK) {
        rax_slp_verify(&probe, &tree);
    }
    rax_block_release(&memory, pass->cache);
    return probe.status;
}

static rax_status walk(const rax_pass *pass, const rax_visitor *visitor, uint64_t offset) {
    rax_block memory = {0};
    rax_slp_tree tree;
    rax_status status = expand_tree(pass, &memory, &tree);
    if (status == RAX_OK) {
        status = rax_slp_walk(pass, &tree, visitor, offset);
    }
    rax_block_release(&memory, pass->cache);
    return status;
}

static rax_status open_reader(const rax_segment *segment, void **reader, rax_error *error) {
    RAX_TRY(rax_arena_alloc(segment->arena, sizeof(rax_slp_layout), reader, error));
    return rax_slp_read_layout(segment->chunks, *reader, error);
}

static rax_status read_range(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                             rax_error *error) {
    return rax_slp_read(reader, offset, dst, length, error);
}

const rax_codec_decoder rax_slp_decoder = {
    .decode = decode,
    .walk = walk,
    .open = open_reader,
    .read = read_range,
};
