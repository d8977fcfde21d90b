/* GET /v1/files, and GET /v1/files/NAME with ?info=1 or ?list=1. */
#include "base/json.h"
#include "base/phase.h"
#include "common/escape.h"
#include "routes/content.h"
#include "routes/routes.h"
#include "store/store.h"

#include <errno.h>
#include <inttypes.h>
#include <rax/walk.h>
#include <string.h>

typedef struct list {
    FILE *out;
    const snapshot *of;
    bool started;
} list;

static void begin_item(list *self, const char *first_key) {
    fprintf(self->out, "%s\n{\"%s\":", self->started ? "," : "", first_key);
    self->started = true;
}

static int list_error(const list *self) {
    return ferror(self->out) || server_phase == PHASE_STOPPING ? ECANCELED : 0;
}

static void print_summary(FILE *out, const snapshot *file) {
    fprintf(out,
            ",\"size\":%" PRIu64 ",\"compressed_size\":%" PRIu64 ",\"complete\":%s,"
            "\"mtime\":%" PRId64 ",\"etag\":",
            file->size, (uint64_t)file->info.st_size, file->finished ? "true" : "false",
            (int64_t)file->validators.modified);
    json_write_string(out, file->validators.etag);
}

static bool print_file(void *context, const char *name) {
    list *files = context;
    snapshot file;
    fault why;
    const bool opened = store_open(name, &file, &why) && content_check_whole(&file, &why);
    if (opened || why.status != HTTP_NOT_FOUND) {
        begin_item(files, "name");
        json_write_string(files->out, name);
        if (opened) {
            print_summary(files->out, &file);
        } else {
            fputs(",\"error\":", files->out);
            json_write_string(files->out, why.cause);
        }
        fputc('}', files->out);
    }
    snapshot_release(&file);
    errno = list_error(files);
    return errno == 0;
}

static bool print_files(request *self, FILE *out, const void *context) {
    (void)context;
    list files = {.out = out};
    const root_visitor visitor = {
        .prefix = self->target.query.prefix, .file = print_file, .context = &files};
    fputs("{\"files\":[", out);
    if (!root_walk(&visitor)) {
        return fault_system(&self->fault, "cannot list the files", errno);
    }
    fputs("]}\n", out);
    return true;
}

static bool answer_files(request *self) {
    return reply_printed(self, HTTP_OK, TYPE_JSON, print_files, NULL);
}

const route files_route = {.parameters = QUERY_PREFIX, .answer = answer_files};

/* The file may have grown since the snapshot. */
static int print_segment(void *context, const rax_segment_info *segment) {
    list *segments = context;
    if (segment->offset < segments->of->size) {
        const uint64_t room = segments->of->size - segment->offset;
        begin_item(segments, "codec");
        json_write_string(segments->out, rax_codec_name(segment->codec));
        fprintf(segments->out, ",\"offset\":%" PRIu64 ",\"size\":%" PRIu64 "}", segment->offset,
                segment->size < room ? segment->size : room);
    }
    return list_error(segments);
}

static bool print_info(request *self, FILE *out, const void *context) {
    list segments = {.out = out, .of = context};
    const rax_visitor visitor = {
        .size = sizeof visitor, .context = &segments, .segment = print_segment};
    fputs("{\"name\":", out);
    json_write_string(out, self->target.name);
    print_summary(out, segments.of);
    fprintf(out, ",\"version\":%d,\"valid\":%s,\"segments\":[", RAX_FORMAT_VERSION,
            segments.of->truncated ? "false" : "true");
    if (rax_file_walk_index(segments.of->file, &visitor) != RAX_OK) {
        return fault_library(&self->fault, HTTP_INTERNAL_ERROR);
    }
    fputs("]}\n", out);
    return true;
}

static bool is_utf8(const char *text) {
    size_t left = strlen(text);
    for (size_t size; (size = cli_utf8_size(text, left)) != 0; left -= size) {
        text += size;
    }
    return left == 0;
}

/* JSON cannot hold a name that is not UTF-8, so such a member also gets one for ?member=. */
static void print_encoded_name(FILE *out, const char *name) {
    fputs(",\"encoded_name\":\"", out);
    for (; *name != '\0'; name++) {
        fprintf(out, "%%%02X", (unsigned char)*name);
    }
    fputc('"', out);
}

static int print_member(void *context, const rax_member *member) {
    static const char *const types[] = {
        "file",         "hard link", "symbolic link", "character device",
        "block device", "directory", "fifo",          "other"};
    list *members = context;
    begin_item(members, "name");
    json_write_string(members->out, member->name);
    if (!is_utf8(member->name)) {
        print_encoded_name(members->out, member->name);
    }
    fprintf(members->out,
            ",\"type\":\"%s\",\"size\":%" PRIu64 ",\"mode\":%" PRIu32 ",\"mtime\":%" PRId64
            ",\"link\":",
            types[member->type < RAX_MEMBER_OTHER ? member->type : RAX_MEMBER_OTHER], member->size,
            member->mode, member->mtime);
    json_write_string(members->out, member->link);
    fputc('}', members->out);
    return list_error(members);
}

static bool print_members(request *self, FILE *out, const void *context) {
    list members = {.out = out, .of = context};
    if (!content_check_whole(members.of, &self->fault)) {
        return false;
    }
    fputs("{\"members\":[", out);
    if (rax_file_list_members(members.of->file, print_member, &members) != RAX_OK) {
        return fault_library(&self->fault, HTTP_INTERNAL_ERROR);
    }
    fputs("]}\n", out);
    return true;
}

/* A description can change while the ETag stays, so it is never "not modified". */
static bool check_file(request *self, const snapshot *file) {
    return conditions_evaluate(&self->fields.conditions, &file->validators, true) !=
               CONDITIONS_FAILED ||
           fault_conditions(&self->fault);
}

static bool describe_file(request *self) {
    const bool info = self->target.query.given & QUERY_INFO;
    snapshot file;
    const bool set =
        store_open(self->target.name, &file, &self->fault) && check_file(self, &file) &&
        reply_printed(self, HTTP_OK, TYPE_JSON, info ? print_info : print_members, &file);
    snapshot_release(&file);
    return set;
}

const route info_route = {.parameters = QUERY_INFO, .answer = describe_file};
const route members_route = {.parameters = QUERY_LIST, .answer = describe_file};
