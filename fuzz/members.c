/* The member table's parser. The input is the body of a section that follows some stored text. */
#include "support/members.h"
#include "support/oracle.h"
#include "support/segment.h"

#include <rax_format.h>
#include <stdlib.h>

enum { TEXT_SIZE = 4000 };

void fuzz_seeds(void) {
    static const char body[] = "\x3D\0\2d/\xED\3\xC8\1\x80\4"  /* A directory, */
                               "\x08\2\1a\xA4\3\5"             /* a file, */
                               "\x60\2\1s\0\xFF\x7F\2\3\4\5\6" /* a sparse file, */
                               "\1\0\1h\5./d/a"                /* a hard link */
                               "\2\0\1l\1h";                   /* and a symbolic link. */
    fuzz_seed(body, sizeof body - 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t text[TEXT_SIZE];
    for (size_t i = 0; i < sizeof text; i++) {
        text[i] = (uint8_t)(i % 251);
    }
    forge maker = {0};
    forge_stream(&maker, 0);
    forge_segment(&maker, RAX_CODEC_STORED);
    forge_stored(&maker, text, TEXT_SIZE);
    forge_section(&maker, RAX_SECTION_MEMBERS, data, size);
    forge_finish(&maker);
    fuzz_bytes file = take_forged(&maker);
    verdict known = check_stream(&file);
    FUZZ_CHECK(known.decodes);
    check_members(&file, known.valid);
    free(known.text.data);
    free(file.data);
    return 0;
}
