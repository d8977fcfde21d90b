/* Blocks, sparse tables, payloads and newline counting, at the sizes where they change their
 * method. */
#include "base/newlines.h"
#include "common/cpu.h"
#include "memory/memory.h"
#include "records/pages.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>
#include <string.h>

enum { MIB = 1 << 20 };

START_TEST(a_block_keeps_its_content_as_it_grows) {
    rax_cache *cache;
    rax_block block = {0};
    rax_error error;
    ASSERT_OK(rax_cache_create(0, 7 * MIB, &cache));
    uint8_t *text = make_text(TEXT_RANDOM, 7 * MIB, 1);
    for (size_t size = 7, filled = 0; size <= 7 * MIB; filled = size, size *= 2) {
        REQUIRE(rax_block_reserve(&block, cache, size, &error) == RAX_OK);
        REQUIRE(rax_cache_used(cache) == block.capacity && block.capacity >= size);
        memcpy((uint8_t *)block.data + filled, text + filled, size - filled);
        REQUIRE(memcmp(block.data, text, size) == 0);
    }
    ck_assert_int_eq(rax_block_reserve(&block, cache, 7 * MIB + 1, &error), RAX_ERROR_MEMORY_LIMIT);
    ck_assert_int_eq(rax_block_reserve(&block, cache, SIZE_MAX, &error), RAX_ERROR_MEMORY_LIMIT);
    ck_assert_mem_eq(block.data, text, 100);
    rax_block_release(&block, cache);
    ck_assert_uint_eq(rax_cache_used(cache), 0);
    rax_cache_destroy(cache);
    free(text);
}

START_TEST(a_sparse_table_costs_what_is_claimed) {
    rax_cache *cache;
    rax_arena *arena;
    rax_sparse table;
    rax_error error;
    ASSERT_OK(rax_cache_create(0, 8 * MIB, &cache));
    REQUIRE(rax_arena_create(cache, &arena, &error) == RAX_OK);
    REQUIRE(rax_sparse_create(&table, arena, 256 * MIB, &error) == RAX_OK);
    const uint64_t empty = rax_cache_used(cache);
    uint8_t *bytes = table.data;
    for (int again = 0; again < 2; again++) {
        REQUIRE(rax_sparse_claim(&table, 2 * MIB, MIB, &error) == RAX_OK);
        ck_assert_uint_eq(rax_cache_used(cache), empty + MIB);
    }
    memset(bytes + 2 * MIB, 1, MIB);
    /* Nearly all of a huge page is rounded up to the whole. */
    REQUIRE(rax_sparse_claim(&table, 3 * MIB, 3 * MIB / 4, &error) == RAX_OK);
    ck_assert_uint_eq(rax_cache_used(cache), empty + 2 * MIB);
    ck_assert(bytes[3 * MIB - 1] == 1 && bytes[3 * MIB] == 0 && bytes[256 * MIB - 1] == 0);
    ck_assert_int_eq(rax_sparse_claim(&table, 256 * MIB, 1, &error), RAX_ERROR_DAMAGED);
    ck_assert_int_eq(rax_sparse_claim(&table, 0, 8 * MIB, &error), RAX_ERROR_MEMORY_LIMIT);
    rax_arena_destroy(arena);
    ck_assert_uint_eq(rax_cache_used(cache), 0);
    rax_cache_destroy(cache);
}

START_TEST(a_payload_can_be_read_to_the_end_of_its_slack) {
    enum { SIZE = 100, END = SIZE + RAX_PAYLOAD_SLACK };
    const rax_chunk chunk = {.payload_size = SIZE, .body_size = SIZE};
    rax_error error;
    ck_assert_int_eq(rax_chunk_need(&chunk, 1, END - 1, &error), RAX_OK);
    ck_assert_int_eq(rax_chunk_need(&chunk, 1, END, &error), RAX_ERROR_DAMAGED);
    ck_assert_int_eq(rax_chunk_need(&chunk, END + 1, 1, &error), RAX_ERROR_DAMAGED);
    ck_assert_int_eq(rax_chunk_need(&chunk, 2, UINT64_MAX, &error), RAX_ERROR_DAMAGED);
}

/* Each test has a process of its own. */
START_TEST(newlines_are_counted_by_both_loops) {
    enum { SIZE = 40000 };
    if (_i % 2 == 1) {
        rax_avx2_allowed = false;
    }
    uint8_t *text = make_text(TEXT_SORTED, SIZE, 2);
    if (_i / 2 == 1) {
        memset(text, '\n', SIZE);
    }
    for (size_t size = 0, count = 0; size < SIZE; size++) {
        if (size < 300 || size % 61 == 0) {
            REQUIRE(rax_count_newlines(text + SIZE - size, size) == count);
        }
        count += text[SIZE - size - 1] == '\n';
    }
    free(text);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_block_keeps_its_content_as_it_grows);
    tcase_add_test(tests, a_sparse_table_costs_what_is_claimed);
    tcase_add_test(tests, a_payload_can_be_read_to_the_end_of_its_slack);
    tcase_add_loop_test(tests, newlines_are_counted_by_both_loops, 0, 4);
}
