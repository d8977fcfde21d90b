#include "contender.h"

#include "peers.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool set_rax(rax_encode_options *options, const char *word) {
    const char *sample = after(word, "sample=");
    const char *segment = after(word, "segment=");
    if (sample != NULL) {
        options->sample = (uint32_t)parse_size(sample);
    } else if (segment != NULL) {
        options->segment_size = parse_size(segment);
    } else if (strcmp(word, "index=rrr") == 0) {
        options->index = RAX_INDEX_RRR;
    } else if (strcmp(word, "index=path") == 0) {
        options->index = RAX_INDEX_PATH;
    } else if (strcmp(word, "tst") == 0) {
        options->flags |= RAX_ENCODE_TERNARY_TREE;
    } else {
        return rax_codec_from_name(word, &options->codec) == RAX_OK;
    }
    return true;
}

static bool set_peer(contender *self, const char *word) {
    const char *block = after(word, "block=");
    if (block != NULL) {
        self->block = parse_size(block);
    } else if (strcmp(word, "dict") == 0 && self->peer->train != NULL) {
        self->dictionary = true;
    } else if (strcmp(word, "long") == 0 && self->peer == &zstd_peer) {
        self->long_window = true;
    } else {
        return false;
    }
    return true;
}

static contender family(const char *word) {
    static const peer *const peers[] = {&bgzip_peer, &deflate_peer, &zstd_peer, &xz_peer};
    if (strcmp(word, "rax") == 0) {
        return (contender){.calls = &rax_calls, .options = RAX_ENCODE_OPTIONS_INIT};
    }
    for (size_t i = 0; i < sizeof peers / sizeof peers[0]; i++) {
        if (strcmp(word, peers[i]->name) == 0) {
            return (contender){.calls = &block_calls,
                               .peer = peers[i],
                               .level = peers[i]->level,
                               .block = peers[i]->block};
        }
    }
    die("unknown contender '%s'", word);
}

contender parse_contender(const char *name) {
    char *words = strdupa(name);
    contender self = family(strsep(&words, ":"));
    self.name = name;
    while (words != NULL) {
        const char *word = strsep(&words, ":");
        if (isdigit((unsigned char)word[0])) {
            self.level = (int)parse_size(word);
        } else if (!(self.peer == NULL ? set_rax(&self.options, word) : set_peer(&self, word))) {
            die("%s: unknown setting '%s'", name, word);
        }
    }
    return self;
}
