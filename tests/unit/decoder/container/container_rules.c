/* Each rule of the container, broken in a file whose checks are all right; then files whose checks
 * are not. */
#include "support/reading.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>
#include <string.h>

#define LONG_TEXT (2 * RAX_LINE_BLOCK + 1)

static const uint8_t zeros[RAX_CHUNK_BODY_EXTRA + 16];

static void add_segment(forge *file) {
    forge_segment(file, RAX_CODEC_STORED);
    forge_stored(file, "a\n", 2);
}

/* Where a spoiled record goes: each of these has one of its kind. */
typedef enum spot { SEGMENT, CHUNK, SECTION, INDEX, TRAILER, SPOTS } spot;

static const struct skew {
    spot where;
    unsigned field;
    int64_t amount;
    const char *cause;
} skews[] = {
    {SEGMENT, FORGE_SALT, 1, "salt is not the stream's"},
    {SEGMENT, FORGE_POSITION, 1, "position is wrong"},
    {SEGMENT, FORGE_TEXT_OFFSET, 1, "text offset is wrong"},
    {SEGMENT, FORGE_INDEX_DISTANCE, 1, "index distance is wrong"},
    {SEGMENT, FORGE_TEXT_OFFSET, INT64_MIN, "field is malformed or overruns its header"},
    {CHUNK, FORGE_BODY_SIZE, 8 * 3 + 65536 - 2, "body is too large"},
    {CHUNK, FORGE_BODY_SIZE, INT64_C(1) << 62, "body is too large"},
    {CHUNK, FORGE_CONTENT_HASH, 1, "content hash does not match"},
    {CHUNK, FORGE_TEXT_SIZE, -3, "chunk has no text"},
    {CHUNK, FORGE_TEXT_SIZE, 1, "stored payload is not the size of its text"},
    {CHUNK, FORGE_TEXT_SIZE, INT64_C(1) << 32, "segment has too much text"},
    {CHUNK, FORGE_TEXT_SIZE, (INT64_C(1) << 30) - 4, "segment has too much text"},
    {CHUNK, FORGE_NEWLINES, 1, "newline count is wrong"},
    {CHUNK, FORGE_NEWLINES, INT64_C(1) << 32, "more newlines than text"},
    {CHUNK, FORGE_NOTES_SIZE, 4, "notes are larger than the body"},
    {SECTION, FORGE_BODY_SIZE, (1 << 24) - 2, "body is too large"},
    {SECTION, FORGE_CONTENT_HASH, 1, "content hash does not match"},
    {SECTION, FORGE_SECTION_DISTANCE, 1, "section distance is wrong"},
    {INDEX, FORGE_BODY_SIZE, 8192, "body is too large"},
    {INDEX, FORGE_CONTENT_HASH, 1, "content hash does not match"},
    {INDEX, FORGE_SEGMENTS, 1, "segment count is wrong"},
    {INDEX, FORGE_SEGMENTS, INT64_C(1) << 62, "segment count is wrong"},
    {INDEX, FORGE_SECTION_DISTANCE, 1, "section distance is wrong"},
    {INDEX, FORGE_SECTION_DISTANCE, INT64_C(1) << 62, "section distance is wrong"},
    {TRAILER, FORGE_TRAILER_POSITION, -1, "position is wrong"},
    {TRAILER, FORGE_TRAILER_DISTANCE, 1, "index distance is wrong"},
    {TRAILER, FORGE_TRAILER_DISTANCE, 1 << 30, "index distance is wrong"},
};

static forge spoiled(const struct skew *skew, uint8_t flags) {
    forge file = {0};
    forge_stream(&file, 77);
    add_segment(&file);
    forge_section(&file, 9, "old", 3);
    forge_index(&file);
    for (spot next = SEGMENT; next < SPOTS; next++) {
        if (next == CHUNK) {
            forge_stored(&file, "b\n", 2);
        }
        if (next == skew->where) {
            file.skew[skew->field] = skew->amount;
            file.flags = flags;
        }
        next == SEGMENT   ? forge_segment(&file, RAX_CODEC_STORED)
        : next == CHUNK   ? forge_stored(&file, "cd\n", 3)
        : next == SECTION ? forge_section(&file, 9, "new", 3)
        : next == INDEX   ? forge_index(&file)
                          : forge_trailer(&file);
    }
    return file;
}

/* Every way that sees the whole file gives the status; those that go from the front, the cause. */
static void require_verdict(forge *file, rax_status status, const char *cause) {
    forge text = {0};
    for (reading way = 0; way < READINGS; way++) {
        const rax_status got = read_all(way, file->data, file->size, 0, 1 << 17, &text);
        if (way == READ_RANGED && got == RAX_OK) {
            continue;
        }
        const rax_error error = rax_last_error();
        ck_assert_msg(got == status, "way %d gave %d: %s", way, got, error.cause);
        if (status != RAX_OK) {
            ck_assert_uint_le(error.offset, file->size);
            ck_assert_msg(way >= READ_FILE_DECODE || strcmp(error.cause, cause) == 0,
                          "way %d: %s, not %s", way, error.cause, cause);
        }
    }
    free(text.data);
    free(file->data);
}

START_TEST(a_wrong_field_is_damage) {
    forge file = spoiled(&skews[_i], 0);
    require_verdict(&file, RAX_ERROR_DAMAGED, skews[_i].cause);
}

START_TEST(only_unknown_required_flags_are_unsupported) {
    for (unsigned bit = 0; bit < 8; bit++) {
        if (1U << bit == RAX_RECORD_AFTER_TABLE && (_i == SEGMENT || _i == INDEX)) {
            continue; /* It has a meaning there, and conformance files. */
        }
        forge file = spoiled(&(struct skew){.where = _i}, 1 << bit);
        const bool known = bit >= 4 || (_i == CHUNK && bit == 0);
        require_verdict(&file, known ? RAX_OK : RAX_ERROR_UNSUPPORTED,
                        "unknown required record flag");
    }
}

START_TEST(stream_header_fields_are_judged_after_its_check) {
    static const char *const causes[] = {"unknown format version", "unknown required stream flag",
                                         NULL, NULL};
    for (size_t stream = 0; stream < 2; stream++) {
        forge file = {0};
        for (size_t i = 0; i <= stream; i++) {
            forge_stream(&file, 0);
            forge_finish(&file);
        }
        file.data[file.stream + 4 + _i] ^= 2;
        forge_reseal_stream(&file, file.stream);
        require_verdict(&file, causes[_i] != NULL ? RAX_ERROR_UNSUPPORTED : RAX_OK, causes[_i]);
    }
}

static const struct raw {
    uint8_t kind;
    rax_status status;
    const char *fields;
    size_t size;
    const char *cause;
} raws[] = {
    {0xF0, RAX_ERROR_UNSUPPORTED, "", 0, "unknown record kind"},
    {0xF6, RAX_ERROR_UNSUPPORTED, "x", 1, "unknown record kind"},
    {0xFF, RAX_ERROR_UNSUPPORTED, (const char *)zeros, 88, "unknown record kind"},
    {0xEF, RAX_ERROR_DAMAGED, "", 0, "bytes where a record should start"},
    {0xF6, RAX_ERROR_DAMAGED, (const char *)zeros, 89, "header size is out of range"},
    {0xF3, RAX_ERROR_DAMAGED, "\0hash\x09", 6, "field is malformed or overruns its header"},
    {0xF3, RAX_ERROR_DAMAGED, "\0has", 4, "field is malformed or overruns its header"},
    {0xF3, RAX_ERROR_DAMAGED, "\0hash\x89\0\0", 8, "field is malformed or overruns its header"},
    {0xF3, RAX_ERROR_DAMAGED, "\0hash\x09\0x", 8, "fields do not fill their header"},
    {0xF2, RAX_ERROR_DAMAGED, "\x81\x80\x80\x80\x08hash\x80\x80\x80\x80\x02\0\0", 16,
     "body is too large"},
};

START_TEST(a_malformed_header_is_refused) {
    forge file = {0};
    forge_stream(&file, 0);
    add_segment(&file);
    forge_record(&file, raws[_i].kind, raws[_i].fields, raws[_i].size, NULL, 0);
    forge_finish(&file);
    require_verdict(&file, raws[_i].status, raws[_i].cause);
}

static const struct odd_chunk {
    size_t text_size, summary_size;
    const char *notes;
    size_t notes_size;
    const char *cause;
} odd_chunks[] = {
    {5, 1, "", 0, "codec defines no summary"},
    {5, 33, "", 0, "summary is too long"},
    {5, 0, "\0\0\1\0\x7f\2ab", 8, NULL},
    {5, 0, "\2", 1, "notes do not fill their space"},
    {5, 0, "\2\2a", 3, "notes do not fill their space"},
    {5, 0, "\2\0\2\0", 4, "note types do not increase"},
    {5, 0, "\1\2\0\0", 4, "line counts have the wrong size"},
    {LONG_TEXT, 0, "\1\4\0\0\0\0", 6, NULL},
    {LONG_TEXT, 0, "\1\2\0\0", 4, "line counts have the wrong size"},
    {LONG_TEXT - 1, 0, "\1\4\0\0\0\0", 6, "line counts have the wrong size"},
    {LONG_TEXT, 0, "\1\4\0\0\1\0", 6, "line count is wrong"},
};

START_TEST(summaries_and_notes_are_checked) {
    const struct odd_chunk *odd = &odd_chunks[_i];
    const forged_chunk chunk = {
        zeros,          zeros, zeros, odd->notes, odd->text_size, odd->text_size, odd->summary_size,
        odd->notes_size};
    forge file = {0};
    file.data = forge_file(RAX_CODEC_STORED, &chunk, &file.size);
    require_verdict(&file, odd->cause != NULL ? RAX_ERROR_DAMAGED : RAX_OK, odd->cause);
}

/* One letter for each record: Header, Segment, Chunk, section (X), Index, Trailer, or a 0 byte. */
static const struct order {
    const char *records;
    const char *cause;
} orders[] = {
    {"HIT", NULL},
    {"HIIXSCCISCXITITXSCITHITHSCIT", NULL},
    {"HCIT", "chunk is outside a segment"},
    {"HSCICIT", "chunk is outside a segment"},
    {"HSCXCIT", "chunk is outside a segment"},
    {"HSCITCIT", "chunk is outside a segment"},
    {"HSSCIT", "segment has no chunk"},
    {"HSCSIT", "segment has no chunk"},
    {"HSCT", "trailer does not follow an index record"},
    {"HSCIXT", "trailer does not follow an index record"},
    {"HITT", "trailer does not follow an index record"},
    {"HSCIHIT", "bytes where a record should start"},
    {"HHIT", "bytes where a record should start"},
    {"HSCIT000", "bytes after the trailer"},
    {"HSCIT0", "bytes after the trailer"},
    {"HIT0000HIT", "bytes after the trailer"},
};

START_TEST(records_keep_their_order) {
    forge file = {0};
    for (const char *next = orders[_i].records; *next != '\0'; next++) {
        *next == 'H'   ? forge_stream(&file, 5)
        : *next == 'S' ? forge_segment(&file, RAX_CODEC_STORED)
        : *next == 'C' ? forge_stored(&file, "a", 1)
        : *next == 'X' ? forge_section(&file, 9, "", 0)
        : *next == 'I' ? forge_index(&file)
        : *next == 'T' ? forge_trailer(&file)
                       : forge_bytes(&file, zeros, 1);
    }
    require_verdict(&file, orders[_i].cause != NULL ? RAX_ERROR_DAMAGED : RAX_OK, orders[_i].cause);
}

START_TEST(an_unknown_codec_is_unsupported) {
    forge file = {0};
    file.data =
        forge_file(_i == 0 ? RAX_CODEC_AUTO : UINT64_C(1) << 32,
                   &(forged_chunk){"a", "a", .text_size = 1, .payload_size = 1}, &file.size);
    require_verdict(&file, RAX_ERROR_UNSUPPORTED, "unknown codec");
}

START_TEST(a_segment_has_at_most_65536_chunks) {
    forge file = {0}, text = {0};
    forge_stream(&file, 0);
    forge_text(&file, zeros, RAX_SEGMENT_CHUNKS_MAX + _i, 1, SIZE_MAX);
    forge_finish(&file);
    const rax_status status = _i == 0 ? RAX_OK : RAX_ERROR_DAMAGED;
    ck_assert_int_eq(read_all(READ_PUSH, file.data, file.size, 0, 0, &text), status);
    require_kept(&text, zeros, RAX_SEGMENT_CHUNKS_MAX);
    ck_assert_int_eq(read_all(READ_RANGED, file.data, file.size, 0, 0, &text), status);
    ck_assert(_i == 0 || strcmp(rax_last_error().cause, "segment has too many chunks") == 0);
    free(file.data);
    free(text.data);
}

START_TEST(a_one_chunk_codec_has_one_chunk) {
    forge file = {0}, text = {0};
    forge_stream(&file, 0);
    forge_segment(&file, RAX_CODEC_LZW);
    forge_stored(&file, "a", 1);
    forge_stored(&file, "b", 1);
    forge_finish(&file);
    ck_assert_int_eq(read_all(READ_RANGED, file.data, file.size, 0, 0, &text), RAX_ERROR_DAMAGED);
    ck_assert_str_eq(rax_last_error().cause, "segment has too many chunks");
    free(file.data);
}

START_TEST(an_index_record_comes_after_16_segments) {
    forge file = {0};
    forge_stream(&file, 0);
    forge_text(&file, zeros, 16, 1, 1);
    file.index_position = file.size;
    add_segment(&file);
    forge_finish(&file);
    require_verdict(&file, RAX_ERROR_DAMAGED, "index record is missing after 16 segments");
}

/* Spoils each field of a run's entry and of a segment's, and then the length of the list. */
START_TEST(the_index_must_be_the_list) {
    forge file = {0}, text = {0};
    forge_stream(&file, 0);
    forge_text(&file, zeros, 36, 2, 1);
    rax_index_entry *entry = &file.entries[_i / 4 % 2];
    _i == 8       ? file.entry_count--
    : _i == 9     ? file.entry_count++
    : _i % 4 == 0 ? entry->position++
    : _i % 4 == 1 ? entry->text_size++
    : _i % 4 == 2 ? entry->newlines++
                  : entry->digest++;
    forge_finish(&file);
    ck_assert_int_eq(read_all(READ_RANGED, file.data, file.size, 0, 0, &text), RAX_ERROR_DAMAGED);
    require_verdict(&file, RAX_ERROR_DAMAGED, "index does not match the segments");
}

START_TEST(the_text_is_under_2_to_the_63) {
    forge file = {0};
    rax_file *opened;
    for (int stream = 0; stream <= _i; stream++) {
        forge_stream(&file, 0);
        forge_text(&file, zeros, 2, 1, 1);
        file.entries[0].text_size = file.entries[1].text_size = UINT64_C(1) << (62 - _i);
        forge_finish(&file);
    }
    ck_assert_int_eq(rax_file_open_memory(file.data, file.size, NULL, &opened), RAX_ERROR_DAMAGED);
    free(file.data);
}

START_TEST(a_member_table_is_checked_when_strict) {
    forge file = {0}, text = {0};
    forge_stream(&file, 0);
    forge_section(&file, RAX_SECTION_MEMBERS, "\xff", 1);
    forge_finish(&file);
    for (reading way = 0; way < READ_RANGED; way++) {
        ck_assert_int_eq(read_all(way, file.data, file.size, 0, 0, &text),
                         way == READ_WALK ? RAX_ERROR_DAMAGED : RAX_OK);
        ck_assert_int_eq(read_all(way, file.data, file.size, RAX_DECODE_STRICT, 0, &text),
                         RAX_ERROR_DAMAGED);
    }
    free(file.data);
}

/* Two streams, the first in two parts, with every kind of record. */
#define SAMPLE "one\ntwo\nthree\nfour"
static forge sample(size_t ends[3]) {
    forge file = {0};
    forge_stream(&file, 0x01020304);
    forge_text(&file, (const uint8_t *)SAMPLE, 8, 4, 2);
    forge_section(&file, 9, "note", 4);
    forge_finish(&file);
    ends[0] = file.size;
    forge_text(&file, (const uint8_t *)SAMPLE + 8, 6, 6, 1);
    forge_finish(&file);
    ends[1] = file.size;
    forge_stream(&file, 0);
    forge_text(&file, (const uint8_t *)SAMPLE + 14, 4, 4, 1);
    forge_finish(&file);
    ends[2] = file.size;
    return file;
}

START_TEST(every_flipped_bit_is_damage) {
    size_t ends[3];
    forge file = sample(ends), text = {0};
    for (size_t bit = 0; bit < 8 * file.size; bit++) {
        file.data[bit / 8] ^= 1 << bit % 8;
        const rax_status status = read_all(_i, file.data, file.size, 0, strlen(SAMPLE), &text);
        if (status != RAX_ERROR_DAMAGED && !(_i == READ_RANGED && status == RAX_OK)) {
            ck_abort_msg("byte %zu: %s", bit / 8, rax_strerror(status));
        }
        require_kept(&text, SAMPLE, status == RAX_OK ? strlen(SAMPLE) : text.size);
        file.data[bit / 8] ^= 1 << bit % 8;
    }
    free(file.data);
    free(text.data);
}

START_TEST(every_cut_is_truncation) {
    size_t ends[3];
    forge file = sample(ends), text = {0};
    for (size_t size = 0; size < file.size; size++) {
        const rax_status status = read_all(_i, file.data, size, 0, strlen(SAMPLE), &text);
        const size_t whole = size == ends[0] ? 8 : size == ends[1] ? 14 : 0;
        if (status != (whole > 0 ? RAX_OK : RAX_ERROR_TRUNCATED)) {
            ck_abort_msg("%zu bytes: %s", size, rax_strerror(status));
        }
        REQUIRE(status == RAX_OK || rax_last_error().offset == size);
        require_kept(&text, SAMPLE, status == RAX_OK ? whole : text.size);
    }
    free(file.data);
    free(text.data);
}

START_TEST(other_files_are_not_rax) {
    forge text = {0};
    for (size_t size = 1; size < 40; size++) {
        REQUIRE(read_all(_i, "plain text, that is longer than a header", size, 0, 0, &text) ==
                RAX_ERROR_NOT_RAX);
        REQUIRE(read_all(_i, zeros, size, 0, 0, &text) == RAX_ERROR_NOT_RAX);
    }
}

/* The chunk comes from a file of the same shape, so only the digest can tell. */
START_TEST(a_replaced_chunk_is_damage) {
    enum { CHUNK_SIZE = 50000, SIZE = 4 * CHUNK_SIZE };
    uint8_t *original = make_text(TEXT_DNA, SIZE, 1);
    forge files[2] = {{0}, {0}}, text = {0};
    for (int i = 0; i < 2; i++) {
        original[0] = 'a' + i;
        forge_stream(&files[i], 0);
        forge_text(&files[i], original, SIZE, CHUNK_SIZE, 4);
        forge_finish(&files[i]);
    }
    memcpy(files[0].data, files[1].data, 2 * CHUNK_SIZE);
    for (reading way = 0; way < READINGS; way++) {
        ck_assert_int_eq(read_all(way, files[0].data, files[0].size, 0, SIZE, &text),
                         RAX_ERROR_DAMAGED);
    }
    rax_file *file;
    ASSERT_OK(rax_file_open_memory(files[0].data, files[0].size, NULL, &file));
    ck_assert_int_eq(rax_file_decode(file, 1, SIZE, NULL, NULL), RAX_ERROR_DAMAGED);
    rax_file_close(file);
    free(files[0].data);
    free(files[1].data);
    free(text.data);
    free(original);
}

#define COUNT(array) (int)(sizeof(array) / sizeof((array)[0]))

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_wrong_field_is_damage, 0, COUNT(skews));
    tcase_add_loop_test(tests, only_unknown_required_flags_are_unsupported, 0, SPOTS);
    tcase_add_loop_test(tests, stream_header_fields_are_judged_after_its_check, 0, 4);
    tcase_add_loop_test(tests, a_malformed_header_is_refused, 0, COUNT(raws));
    tcase_add_loop_test(tests, summaries_and_notes_are_checked, 0, COUNT(odd_chunks));
    tcase_add_loop_test(tests, records_keep_their_order, 0, COUNT(orders));
    tcase_add_loop_test(tests, an_unknown_codec_is_unsupported, 0, 2);
    tcase_add_loop_test(tests, a_segment_has_at_most_65536_chunks, 0, 2);
    tcase_add_test(tests, a_one_chunk_codec_has_one_chunk);
    tcase_add_test(tests, an_index_record_comes_after_16_segments);
    tcase_add_loop_test(tests, the_index_must_be_the_list, 0, 10);
    tcase_add_loop_test(tests, the_text_is_under_2_to_the_63, 0, 2);
    tcase_add_test(tests, a_member_table_is_checked_when_strict);
    tcase_add_loop_test(tests, every_flipped_bit_is_damage, 0, READINGS);
    tcase_add_loop_test(tests, every_cut_is_truncation, 0, READINGS);
    tcase_add_loop_test(tests, other_files_are_not_rax, 0, READINGS);
    tcase_add_test(tests, a_replaced_chunk_is_damage);
}
