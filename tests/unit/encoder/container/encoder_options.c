#include "container/options.h"
#include "support/suite.h"

static uint32_t segment_mib(uint32_t flags, uint32_t level, uint64_t size, rax_codec codec) {
    rax_encode_options given = RAX_ENCODE_OPTIONS_INIT;
    given.codec = codec;
    given.flags = flags;
    given.level = level;
    given.segment_size = size;
    rax_encode_options options;
    ASSERT_OK(rax_resolve_options(&given, &options));
    return rax_segment_limit(&options, codec) >> 20;
}

START_TEST(the_default_segment_follows_the_level_and_the_use) {
    ck_assert_uint_eq(segment_mib(0, 0, 0, RAX_CODEC_GRAMMAR), 128);
    ck_assert_uint_eq(segment_mib(0, 9, 0, RAX_CODEC_GRAMMAR), 256);
    ck_assert_uint_eq(segment_mib(0, 9, 0, RAX_CODEC_SLP), 8);
    ck_assert_uint_eq(segment_mib(RAX_ENCODE_TAR, 0, 0, RAX_CODEC_GRAMMAR), 16);
    ck_assert_uint_eq(segment_mib(RAX_ENCODE_TAR, 0, 0, RAX_CODEC_RULES), 128);
    ck_assert_uint_eq(segment_mib(RAX_ENCODE_TAR, 0, 0, RAX_CODEC_FRONT_HUFF), 4);
    ck_assert_uint_eq(segment_mib(RAX_ENCODE_TAR, 7, 0, RAX_CODEC_GRAMMAR), 128);
    ck_assert_uint_eq(segment_mib(RAX_ENCODE_TAR, 0, 64 << 20, RAX_CODEC_GRAMMAR), 64);
}
END_TEST

/* The two take turns in one buffer of text. */
START_TEST(auto_gives_both_grammars_one_segment_size) {
    rax_encode_options given = RAX_ENCODE_OPTIONS_INIT, options;
    given.flags = RAX_ENCODE_TAR;
    ASSERT_OK(rax_resolve_options(&given, &options));
    ck_assert_uint_eq(rax_segment_limit(&options, RAX_CODEC_RULES) >> 20, 128);
    ck_assert_uint_eq(rax_segment_limit(&options, RAX_CODEC_GRAMMAR) >> 20, 128);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, auto_gives_both_grammars_one_segment_size);
    tcase_add_test(tests, the_default_segment_follows_the_level_and_the_use);
}
