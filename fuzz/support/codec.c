#include "codec.h"

#include "oracle.h"
#include "script.h"

#include <stdlib.h>

void fuzz_codec(rax_codec codec, fuzz_input input) {
    forge forged = {0};
    forge_stream(&forged, 0);
    forge_segment(&forged, codec);
    /* The container has targets of its own, so it is kept right here. */
    do {
        forge_chunk chunk = script_take_chunk(&input);
        chunk.flags = 0;
        chunk.notes.size = 0;
        forge_add_chunk(&forged, &chunk);
    } while (input.size != 0 && segment_text_continues(&forged.segment));
    forge_index(&forged);
    forge_trailer(&forged);
    uint32_t decoded = forged.segment.size;
    fuzz_bytes file = forge_finish(&forged);

    verdict known = check_stream(&file);
    FUZZ_CHECK(decoded == 0 || (known.decodes && known.text.size == decoded));
    check_ranged(&file, &known);
    free(known.text.data);
    free(file.data);
}
