/* The stream decoder, the walk and the one-call decoder, on forged files. */
#include "support/oracle.h"
#include "support/script.h"
#include "support/seeds.h"

#include <stdlib.h>

void fuzz_seeds(void) {
    seed_scripts(0);
}

static void check_one_call(const fuzz_bytes *file, const verdict *known) {
    rax_decode_options options = fuzz_options();
    options.threads = 1 + file->size % 2;
    size_t capacity = known->decodes ? known->text.size : FUZZ_OUTPUT_MAX, size;
    uint8_t *text = fuzz_copy(NULL, 0, capacity);
    rax_status status = rax_decode(file->data, file->size, &options, text, capacity, &size);
    FUZZ_CHECK(fuzz_succeeds(status) == known->decodes);
    if (known->decodes) {
        FUZZ_CHECK(size == capacity && fuzz_matches(&known->text, 0, text, size));
    }
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_bytes file = script_run((fuzz_input){data, size});
    verdict known = check_stream(&file);
    check_one_call(&file, &known);
    free(known.text.data);
    free(file.data);
    return 0;
}
