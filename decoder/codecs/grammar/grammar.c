/* Codec `grammar`. */
#include "codecs/grammar/ranged/read.h"
#include "codecs/grammar/sequential/expand.h"
#include "codecs/grammar/sequential/tree.h"

static rax_status decode(const rax_pass *pass) {
    rax_history *history;
    RAX_TRY(rax_history_begin_chunk(pass, &history));
    if (history->layout.token_count == 0) {
        memcpy(pass->text, pass->chunk->payload, pass->chunk->text_size);
    } else {
        RAX_TRY(rax_expand_chunk(history, pass));
    }
    return pass->strict ? rax_grammar_check_tree(history, pass) : RAX_OK;
}

const rax_codec_decoder rax_grammar_decoder = {
    .many_chunks = true,
    .keeps_history = true,
    .has_summary = true,
    .decode = decode,
    .release = rax_history_release,
    .walk = rax_grammar_walk,
    .open = rax_grammar_open,
    .read = rax_grammar_read,
};
