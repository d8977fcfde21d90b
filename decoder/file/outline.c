/* Visiting an open file's segments and sections, without decoding any text. */
#include "file.h"

static rax_status walk_segments(rax_file *file, const rax_visitor *visitor, rax_error *error) {
    const uint64_t size = file->text_size;
    for (uint64_t offset = 0; offset < size;) {
        rax_place place;
        rax_segment_info info;
        RAX_TRY(rax_file_locate(file, RAX_BYTES, offset, &place, error));
        RAX_TRY(rax_survey_segment(&file->source, &place, NULL, NULL, &info, error));
        if (visitor->segment != NULL) {
            RAX_TRY(rax_callback_status(error, visitor->segment(visitor->context, &info)));
        }
        offset = place.text_offset + place.text_size;
    }
    return RAX_OK;
}

rax_status rax_file_walk_index(rax_file *file, const rax_visitor *visitor) {
    if (file == NULL || visitor == NULL) {
        return rax_null_argument();
    }
    rax_visitor copy;
    rax_error error;
    RAX_TRY(rax_publish(rax_visitor_copy(&copy, visitor, &error), &error));
    return rax_publish(walk_segments(file, &copy, &error), &error);
}

typedef struct section_walk {
    uint64_t type;
    rax_section_fn visit;
    void *context;
    rax_cache *cache;
    rax_record_reader reader;
    rax_block offsets, body;
} section_walk;

/* Follows the stream's chain of sections, which runs backward. */
static rax_status list_sections(section_walk *walk, const rax_stream *stream, size_t *count,
                                rax_error *error) {
    *count = 0;
    for (uint64_t position = stream->section_position, next = stream->end; position != 0;) {
        rax_record section;
        RAX_TRY(rax_reader_expect(&walk->reader, stream->origin.offset + position, stream->origin,
                                  RAX_KIND_SECTION, &section, error));
        if (section.section_distance > position - RAX_STREAM_HEADER_SIZE || section.end > next) {
            return rax_damaged(error, section.offset, "section distance is wrong");
        }
        if (section.type == walk->type) {
            RAX_TRY(rax_block_reserve(&walk->offsets, walk->cache, (*count + 1) * sizeof(uint64_t),
                                      error));
            ((uint64_t *)walk->offsets.data)[(*count)++] = section.offset;
        }
        next = section.offset;
        position = section.section_distance == 0 ? 0 : position - section.section_distance;
    }
    return RAX_OK;
}

static rax_status visit_sections(section_walk *walk, const rax_stream *stream, rax_error *error) {
    size_t count;
    RAX_TRY(list_sections(walk, stream, &count, error));
    while (count-- > 0) {
        rax_record section;
        const uint8_t *body;
        RAX_TRY(rax_reader_expect(&walk->reader, ((uint64_t *)walk->offsets.data)[count],
                                  stream->origin, RAX_KIND_SECTION, &section, error));
        RAX_TRY(rax_reader_body(&walk->reader, &section, &walk->body, walk->cache, &body, error));
        RAX_TRY(rax_check_body(&section, body, error));
        RAX_TRY(rax_callback_status(error, walk->visit(walk->context, stream->text_offset,
                                                       rax_body_offset(&section), body,
                                                       (size_t)section.body_size)));
    }
    return RAX_OK;
}

rax_status rax_file_walk_sections(rax_file *file, uint64_t type, rax_section_fn visit,
                                  void *context) {
    if (file == NULL || visit == NULL) {
        return rax_null_argument();
    }
    section_walk walk = {
        .type = type, .visit = visit, .context = context, .cache = file->settings.cache};
    const size_t streams = rax_file_extent(file).streams;
    rax_status status = RAX_OK;
    rax_error error;
    for (size_t i = 0; i < streams && status == RAX_OK; i++) {
        const rax_stream stream = rax_file_stream(file, i);
        rax_reader_init(&walk.reader, &file->source, stream.end);
        status = visit_sections(&walk, &stream, &error);
    }
    rax_block_release(&walk.offsets, walk.cache);
    rax_block_release(&walk.body, walk.cache);
    return rax_publish(status, &error);
}
