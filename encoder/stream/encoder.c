/* The push encoder: cutting the text into chunks and segments. */
#include "encoder.h"

#include "base/failure.h"
#include "codecs/sample_text.h"
#include "common/minmax.h"
#include "container/options.h"

#include <stdlib.h>

/* Bytes of member table that are written when a segment ends, and that make one end. */
#define MEMBERS_WORTH_WRITING ((size_t)256 << 10)
#define MEMBERS_HELD_MAX ((size_t)4 << 20)

#define SHORT_TEXT ((size_t)2 << 20)

static uint32_t smaller(uint32_t a, uint64_t b) {
    return a < b ? a : (uint32_t)b;
}

static bool keeps_history(rax_codec codec) {
    return rax_find_codec_encoder(codec)->keeps_history;
}

static uint32_t history_size(const rax_encoder *encoder) {
    return encoder->segment.size != 0 && keeps_history(encoder->segment.codec)
               ? encoder->segment.size
               : 0;
}

static uint32_t segment_used(const rax_encoder *encoder, rax_codec codec) {
    return encoder->segment.codec == codec ? encoder->segment.size : 0;
}

/* The most text that the next chunk may take. */
static uint32_t chunk_room(const rax_encoder *encoder, rax_codec codec) {
    return smaller(rax_chunk_limit(&encoder->options, codec),
                   rax_segment_limit(&encoder->options, codec) - segment_used(encoder, codec));
}

static rax_status submit_chunk(rax_encoder *encoder, rax_codec codec, const uint8_t *text,
                               uint32_t size, bool pending, bool ends_stretch) {
    if (encoder->segment.codec != codec || encoder->segment.size == 0) {
        encoder->segment.codec = codec;
        encoder->segment.size = 0;
        encoder->segment.chunks = 0;
    }
    const rax_chunk_input piece = {
        .codec = codec,
        .options = codec == encoder->main_codec || keeps_history(codec) ? &encoder->options
                                                                        : &encoder->rival_options,
        .text = text,
        .size = size,
        .offset = encoder->segment.size,
        .context = keeps_history(codec) ? encoder->context : NULL,
        .segment_size = rax_expected_segment(&encoder->options, codec),
        .last = encoder->finishing && ends_stretch,
        .pending = pending,
        .starts_stream = encoder->at_cut,
        .sections = &encoder->sections,
        .fleeting = !encoder->in_place && !keeps_history(codec),
    };
    encoder->at_cut = false;
    encoder->segment.size += size;
    if (++encoder->segment.chunks == RAX_CHUNKS_PER_SEGMENT ||
        encoder->segment.size == rax_segment_limit(&encoder->options, codec) ||
        rax_find_codec_encoder(codec)->chunk_size == 0) {
        encoder->segment.size = 0;
    }
    return rax_pipeline_submit(&encoder->pipeline, &piece);
}

/* A stretch is one chunk of the main codec, or two where a segment opens. Another codec may need
 * several. */
static rax_status submit_stretch(rax_encoder *encoder, rax_codec codec,
                                 const rax_auto_input *stretch, bool commits) {
    const bool atomic = (encoder->options.flags & RAX_ENCODE_ATOMIC) != 0;
    const uint32_t opening = rax_find_codec_encoder(codec)->opening_size;
    rax_status status = RAX_OK;
    for (uint32_t at = 0, size; at < stretch->size && status == RAX_OK; at += size) {
        size = smaller(chunk_room(encoder, codec), stretch->size - at);
        if (opening != 0 && size >= 2 * opening && segment_used(encoder, codec) == 0) {
            size = opening;
        }
        const bool pending = atomic && (!commits || at + size < stretch->size);
        status = submit_chunk(encoder, codec, stretch->text + at, size, pending,
                              at + size == stretch->size);
    }
    return status;
}

/* Text moves when its staging grows, so the threads must first be done with it. One thread may
 * double it as it goes. Several take it whole, once the text is no longer short. */
static rax_status grow_staging(rax_encoder *encoder, size_t size) {
    const rax_encode_options *options = &encoder->options;
    const rax_codec codec = encoder->main_codec;
    uint64_t capacity = rax_expected_segment(options, codec);
    if (!keeps_history(codec)) {
        capacity = rax_min(capacity, rax_chunk_limit(options, codec));
    }
    if (options->input_size == 0 && (encoder->pipeline.plan.threads == 1 || size <= SHORT_TEXT)) {
        capacity = rax_min(capacity, UINT64_C(1) << rax_bit_width((size - 1) | (SHORT_TEXT - 1)));
    }
    const rax_status status = rax_pipeline_drain_context(&encoder->pipeline, encoder->context);
    return status != RAX_OK || rax_staging_grow(&encoder->context->staging, (size_t)capacity)
               ? status
               : rax_report(RAX_OUT_OF_MEMORY);
}

static rax_status stage_text(rax_encoder *encoder, size_t offset, const uint8_t *data,
                             uint32_t size) {
    rax_staging *staging = &encoder->context->staging;
    const rax_status status =
        offset + size > staging->capacity ? grow_staging(encoder, offset + size) : RAX_OK;
    if (status == RAX_OK) {
        rax_staging_put(staging, offset, data, size);
    }
    return status;
}

/* For a stretch that was gathered after one segment's history, but opens another segment. */
static rax_status move_to_new_context(rax_encoder *encoder, rax_auto_input *stretch) {
    rax_status status = rax_pipeline_take_context(&encoder->pipeline, &encoder->context);
    if (status == RAX_OK && !encoder->in_place) {
        status = stage_text(encoder, 0, stretch->text, stretch->size);
        stretch->text = encoder->context->staging.data;
    }
    return status;
}

static rax_status scan_tar(rax_tar_scanner *scanner, const rax_auto_input *stretch) {
    rax_status status = RAX_OK;
    if (stretch->size != 0) {
        status = rax_tar_scanner_feed(scanner, stretch->text, stretch->size);
    }
    if (status == RAX_OK && stretch->cut == RAX_CUT_END) {
        status = rax_tar_scanner_feed(scanner, NULL, 0);
    }
    return status;
}

static rax_status cut_stretch(rax_encoder *encoder, rax_cut cut) {
    rax_auto_input stretch = {
        .text = encoder->stretch.text,
        .size = encoder->stretch.size,
        .history = history_size(encoder),
        .history_codec = encoder->segment.codec,
        .cut = cut == RAX_CUT_FULL && encoder->options.flush_bytes != 0 ? RAX_CUT_FLUSH : cut,
    };
    encoder->stretch.size = 0;
    encoder->since_flush = cut == RAX_CUT_FULL ? encoder->since_flush + stretch.size : 0;
    rax_status status = encoder->scanner != NULL ? scan_tar(encoder->scanner, &stretch) : RAX_OK;
    if (status != RAX_OK || stretch.size == 0) {
        return status;
    }
    rax_codec codec = encoder->main_codec;
    if (encoder->options.codec == RAX_CODEC_AUTO) {
        /* All of a segment's text may be tried as numbers, in the memory of the idle context. */
        if (stretch.history == 0 && stretch.cut == RAX_CUT_END &&
            rax_looks_numeric(stretch.text, stretch.size)) {
            rax_context_release_codec(encoder->context);
        }
        status = rax_choose_codec(&encoder->chooser, &stretch, encoder->options.level, &codec);
    }
    if (status == RAX_OK && stretch.history != 0 && codec != stretch.history_codec &&
        keeps_history(codec)) {
        status = move_to_new_context(encoder, &stretch);
    }
    return status != RAX_OK ? status
                            : submit_stretch(encoder, codec, &stretch, cut != RAX_CUT_FULL);
}

/* A section can only come between segments. */
static rax_status spill_members(rax_encoder *encoder) {
    const size_t held = encoder->members.bodies.size;
    if (held < (encoder->segment.size == 0 ? MEMBERS_WORTH_WRITING : MEMBERS_HELD_MAX)) {
        return RAX_OK;
    }
    encoder->segment.size = 0;
    encoder->sections = rax_member_writer_take(&encoder->members);
    /* Many chunks may be waiting, and only one of them may hold a large part of the table. */
    return held > RAX_SECTIONS_SMALL ? rax_pipeline_drain(&encoder->pipeline) : RAX_OK;
}

static rax_status start_stretch(rax_encoder *encoder) {
    const rax_status status = spill_members(encoder);
    const uint64_t period = encoder->options.flush_bytes;
    const rax_codec codec =
        history_size(encoder) != 0 ? encoder->segment.codec : encoder->main_codec;
    encoder->stretch.limit = smaller(chunk_room(encoder, codec),
                                     period ? period - encoder->since_flush % period : UINT64_MAX);
    return status == RAX_OK && history_size(encoder) == 0
               ? rax_pipeline_take_context(&encoder->pipeline, &encoder->context)
               : status;
}

static rax_status extend_stretch(rax_encoder *encoder, const uint8_t *data, uint32_t size) {
    if (encoder->in_place) {
        encoder->stretch.text = data - encoder->stretch.size;
    } else {
        const size_t start = history_size(encoder);
        const rax_status status = stage_text(encoder, start + encoder->stretch.size, data, size);
        if (status != RAX_OK) {
            return status;
        }
        encoder->stretch.text = encoder->context->staging.data + start;
    }
    encoder->stretch.size += size;
    return RAX_OK;
}

static rax_status take_text(rax_encoder *encoder, const uint8_t *data, size_t size) {
    /* Whether an atomic chunk is pending depends on what comes next, so a full one waits. */
    const bool eager = (encoder->options.flags & RAX_ENCODE_ATOMIC) == 0;
    rax_status status = RAX_OK;
    while (status == RAX_OK) {
        if (encoder->stretch.size != 0 && encoder->stretch.size == encoder->stretch.limit &&
            (eager || size != 0)) {
            status = cut_stretch(encoder, RAX_CUT_FULL);
        } else if (size == 0) {
            break;
        } else if (encoder->stretch.size != 0 || (status = start_stretch(encoder)) == RAX_OK) {
            const uint32_t length = smaller(encoder->stretch.limit - encoder->stretch.size, size);
            status = extend_stretch(encoder, data, length);
            data += length;
            size -= length;
        }
    }
    return status;
}

/* Ends the stream's text, and forgets all that could make the next stream depend on it. */
static rax_status cut_stream(rax_encoder *encoder) {
    const rax_status status = cut_stretch(encoder, RAX_CUT_END);
    encoder->segment.size = 0;
    encoder->at_cut = true;
    rax_landmarks_release(&encoder->chooser.landmarks);
    encoder->chooser = (rax_chooser){0};
    return status;
}

static rax_status take_streams(rax_encoder *encoder, const uint8_t *data, size_t size) {
    if ((encoder->options.flags & RAX_ENCODE_RSYNCABLE) == 0) {
        return take_text(encoder, data, size);
    }
    rax_status status = RAX_OK;
    while (size != 0 && status == RAX_OK) {
        size_t length = size;
        const bool cuts = rax_content_cuts_find(&encoder->cuts, data, &length);
        if ((status = take_text(encoder, data, length)) == RAX_OK && cuts) {
            status = cut_stream(encoder);
        }
        data += length;
        size -= length;
    }
    return status;
}

/* A file may grow while it is read. The plan is then made again: for twice the text, if that fits.
 */
static rax_status expect_text(rax_encoder *encoder, size_t size) {
    rax_encode_options *options = &encoder->options;
    encoder->taken += size;
    if (options->input_size == 0 || encoder->taken <= options->input_size) {
        return RAX_OK;
    }
    const rax_status status = rax_pipeline_drain(&encoder->pipeline);
    if (status != RAX_OK) {
        return status;
    }
    options->input_size = 2 * encoder->taken;
    if (options->max_memory != 0 && rax_plan_encoding(options).memory > options->max_memory) {
        options->input_size = encoder->taken;
    }
    return rax_pipeline_plan(&encoder->pipeline, options, encoder->context);
}

static rax_status emit_all(rax_encoder *encoder, bool finishing) {
    encoder->finishing = finishing;
    rax_status status = cut_stretch(encoder, finishing ? RAX_CUT_END : RAX_CUT_FLUSH);
    if (status == RAX_OK) {
        status = rax_pipeline_drain(&encoder->pipeline);
    }
    if (status != RAX_OK) {
        return status;
    }
    rax_writer *writer = &encoder->pipeline.writer;
    if (finishing && encoder->scanner != NULL) {
        encoder->sections = rax_member_writer_take(&encoder->members);
        rax_write_sections(writer, &encoder->sections);
    }
    const bool emitted = finishing ? rax_writer_finish(writer) : rax_writer_flush(writer);
    return emitted ? RAX_OK : rax_report(writer->error);
}

static rax_status check_usable(rax_encoder *encoder) {
    if (encoder == NULL) {
        return rax_refuse(RAX_ERROR_MISUSE, "no encoder");
    }
    if (encoder->error.status != RAX_OK) {
        return rax_report(encoder->error);
    }
    return RAX_OK;
}

/* Makes a failure final: once it is returned, no thread is left to write. */
static rax_status conclude(rax_encoder *encoder, rax_status status) {
    if (status == RAX_OK) {
        status = rax_pipeline_status(&encoder->pipeline);
    }
    if (status != RAX_OK) {
        encoder->error = rax_last_error();
        rax_pipeline_stop(&encoder->pipeline);
    }
    return status;
}

rax_status rax_encoder_allocate(const rax_encode_options *options, rax_encoder **encoder) {
    if (encoder == NULL) {
        return rax_refuse(RAX_ERROR_MISUSE, "no place for the encoder");
    }
    *encoder = NULL;
    rax_encode_options resolved;
    rax_status status = rax_resolve_options(options, &resolved);
    if (status != RAX_OK) {
        return status;
    }
    rax_encoder *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return rax_report(RAX_OUT_OF_MEMORY);
    }
    const rax_codec codec = rax_main_codec(&resolved);
    made->options = resolved;
    made->main_codec = codec;
    made->rival_options = resolved;
    made->rival_options.sample = 0;
    if ((status = rax_pipeline_plan(&made->pipeline, &resolved, NULL)) != RAX_OK) {
        free(made);
        return status;
    }
    if ((resolved.flags & RAX_ENCODE_RSYNCABLE) != 0) {
        rax_content_cuts_init(&made->cuts, &resolved);
    }
    *encoder = made;
    return RAX_OK;
}

rax_status rax_encoder_connect(rax_encoder *encoder, const rax_tail *tail, rax_write_fn write,
                               void *context) {
    uint32_t salt = 0;
    const bool live = tail != NULL || (encoder->options.flags & RAX_ENCODE_LIVE) != 0;
    const rax_status status = live ? rax_draw_salt(&salt) : RAX_OK;
    if (status != RAX_OK) {
        return status;
    }
    rax_writer_init(&encoder->pipeline.writer, tail, salt, write, context);
    if ((encoder->options.flags & RAX_ENCODE_TAR) == 0) {
        return RAX_OK;
    }
    return rax_tar_scanner_create(&encoder->members, encoder->pipeline.writer.text_size,
                                  (encoder->options.flags & RAX_ENCODE_IGNORE_ZEROS) != 0,
                                  &encoder->scanner);
}

rax_status rax_encoder_create(const rax_encode_options *options, rax_write_fn write, void *context,
                              rax_encoder **encoder) {
    rax_status status = rax_encoder_allocate(options, encoder);
    if (status != RAX_OK) {
        return status;
    }
    status = write == NULL ? rax_refuse(RAX_ERROR_MISUSE, "no write callback")
                           : rax_encoder_connect(*encoder, NULL, write, context);
    if (status != RAX_OK) {
        rax_encoder_destroy(*encoder);
        *encoder = NULL;
    }
    return status;
}

rax_status rax_encoder_write(rax_encoder *encoder, const void *data, size_t size) {
    rax_status status = check_usable(encoder);
    if (status != RAX_OK) {
        return status;
    }
    status = data == NULL && size != 0 ? rax_refuse(RAX_ERROR_MISUSE, "no data")
                                       : expect_text(encoder, size);
    return conclude(encoder, status == RAX_OK ? take_streams(encoder, data, size) : status);
}

rax_status rax_encoder_flush(rax_encoder *encoder) {
    const rax_status status = check_usable(encoder);
    return status != RAX_OK ? status : conclude(encoder, emit_all(encoder, false));
}

rax_status rax_encoder_finish(rax_encoder *encoder) {
    rax_status status = check_usable(encoder);
    if (status == RAX_OK && (status = conclude(encoder, emit_all(encoder, true))) == RAX_OK) {
        encoder->error = (rax_error){RAX_ERROR_MISUSE, 0, RAX_NO_OFFSET, "the encoder is finished"};
    }
    return status;
}

uint64_t rax_encoder_unlisted_offset(const rax_encoder *encoder) {
    return encoder != NULL && encoder->scanner != NULL ? rax_tar_scanner_unlisted(encoder->scanner)
                                                       : RAX_NO_OFFSET;
}

void rax_encoder_destroy(rax_encoder *encoder) {
    if (encoder == NULL) {
        return;
    }
    rax_pipeline_release(&encoder->pipeline);
    rax_tar_scanner_destroy(encoder->scanner);
    rax_member_writer_release(&encoder->members);
    rax_sections_release(&encoder->sections);
    rax_landmarks_release(&encoder->chooser.landmarks);
    rax_encoder_release_file(encoder);
    free(encoder);
}
