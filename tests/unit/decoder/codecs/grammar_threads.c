/* Codec grammar read by several threads at once. */
#include "support/packed.h"
#include "support/suite.h"
#include "support/texts.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { RACE_SIZE = 1200000, RACERS = 4 };

typedef struct read_race {
    rax_file *file;
    const uint8_t *text;
} read_race;

static void *read_through(void *context) {
    const read_race *r = context;
    for (size_t at = 0; at < RACE_SIZE; at += 3000) {
        uint8_t piece[3000];
        size_t got;
        ASSERT_OK(rax_file_read(r->file, at, piece, sizeof piece, &got));
        REQUIRE(got == sizeof piece && memcmp(piece, r->text + at, got) == 0);
    }
    return NULL;
}

/* One thread puts a node in the pool while another is between two loads of its slot. */
START_TEST(threads_that_fill_the_same_tables_read_right) {
    uint8_t *text = make_text(TEXT_PROSE, RACE_SIZE, 4);
    const packed file =
        pack_text(text, RACE_SIZE, (rax_encode_options){.codec = RAX_CODEC_GRAMMAR});
    for (int round = 0; round < 12; round++) {
        read_race r = {.text = text};
        ASSERT_OK(rax_file_open_memory(file.data, file.size, NULL, &r.file));
        pthread_t threads[RACERS];
        for (size_t i = 0; i < RACERS; i++) {
            ck_assert_int_eq(pthread_create(&threads[i], NULL, read_through, &r), 0);
        }
        for (size_t i = 0; i < RACERS; i++) {
            pthread_join(threads[i], NULL);
        }
        rax_file_close(r.file);
    }
    free(file.data);
    free(text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, threads_that_fill_the_same_tables_read_right);
}
