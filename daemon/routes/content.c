#include "routes/content.h"

#include "common/escape.h"

#include <stdlib.h>
#include <string.h>

static bool check(rax_status status, fault *why) {
    return status == RAX_OK || fault_library(why, HTTP_INTERNAL_ERROR);
}

bool content_check_whole(const snapshot *file, fault *why) {
    return !file->truncated ||
           fault_set(why, HTTP_INTERNAL_ERROR,
                     "the file is truncated; rax-dec --salvage recovers what is left");
}

/* The calls on lines see the open file, which may have outgrown the snapshot. */
static bool count_newlines(const snapshot *file, uint64_t *count, fault *why) {
    return check(rax_file_line_at(file->file, file->size, count), why);
}

static bool find_line(const snapshot *file, uint64_t line, uint64_t *offset, fault *why) {
    *offset = file->size;
    if (line != CLI_TO_THE_END && !check(rax_file_line_offset(file->file, line, offset), why)) {
        return false;
    }
    *offset = *offset < file->size ? *offset : file->size;
    return true;
}

bool content_measure(const snapshot *file, const query *asked, uint64_t *total, fault *why) {
    *total = file->size;
    if (!(asked->given & QUERY_LINES) || file->size == 0) {
        return true;
    }
    /* The last byte belongs to the last line, whether or not it is a newline. */
    if (!check(rax_file_line_at(file->file, file->size - 1, total), why)) {
        return false;
    }
    ++*total;
    return true;
}

bool content_is_final(const snapshot *file, const query *asked, bool *final, fault *why) {
    uint64_t first;
    uint64_t end;
    cli_span_resolve(&asked->span, CLI_TO_THE_END, &first, &end);
    uint64_t ended = file->size;
    if ((asked->given & QUERY_LINES) && end != CLI_TO_THE_END &&
        !count_newlines(file, &ended, why)) {
        return false;
    }
    *final = ended >= end;
    return true;
}

static bool select_lines(content *self, const query *asked, uint64_t *end, fault *why) {
    uint64_t total = CLI_TO_THE_END;
    if (cli_span_needs_end(&asked->span) && !content_measure(&self->file, asked, &total, why)) {
        return false;
    }
    uint64_t first_line;
    uint64_t end_line;
    cli_span_resolve(&asked->span, total, &first_line, &end_line);
    return find_line(&self->file, first_line, &self->start, why) &&
           find_line(&self->file, end_line, end, why);
}

/* The name as it stands, which is how ?list=1 gives it, or else as rax-dec --list prints it. */
static bool open_member(rax_file *file, const char *path, rax_member **member, fault *why) {
    rax_status status = rax_member_open(file, path, member);
    if (status == RAX_ERROR_NOT_FOUND && strchr(path, '\\')) {
        char *plain = malloc(strlen(path) + 1);
        if (!plain) {
            return fault_no_memory(why);
        }
        status = cli_unescape(path, plain) ? rax_member_open(file, plain, member) : status;
        free(plain);
    }
    return check(status, why);
}

static bool select_member(content *self, const char *path, fault *why) {
    rax_member *member;
    if (!open_member(self->file.file, path, &member, why)) {
        return false;
    }
    self->member = member;
    self->start = 0;
    self->size = member->size;
    return member->type == RAX_MEMBER_FILE ||
           fault_set(why, HTTP_NOT_FOUND, "the member is not a regular file");
}

bool content_select(content *self, const query *asked, fault *why) {
    if (asked->given & QUERY_MEMBER) {
        return select_member(self, asked->member, why);
    }
    uint64_t end;
    if (!(asked->given & QUERY_LINES)) {
        cli_span_resolve(&asked->span, self->file.size, &self->start, &end);
    } else if (!select_lines(self, asked, &end, why)) {
        return false;
    }
    self->size = end > self->start ? end - self->start : 0;
    return true;
}

bool content_read(const content *self, uint64_t offset, void *dst, size_t size, fault *why) {
    if (!self->member) {
        return snapshot_read(&self->file, self->start + offset, dst, size, why);
    }
    size_t got;
    return check(rax_member_read(self->member, offset, dst, size, &got), why) &&
           (got == size || fault_set(why, HTTP_INTERNAL_ERROR, "the member is cut short"));
}

rax_status content_decode(const content *self, uint64_t offset, uint64_t size, rax_write_fn write,
                          void *context) {
    return self->member
               ? rax_member_decode(self->member, offset, size, write, context)
               : rax_file_decode(self->file.file, self->start + offset, size, write, context);
}

void content_release(content *self) {
    rax_member_close(self->member);
    self->member = NULL;
    snapshot_release(&self->file);
}
