#include "common/escape.h"
#include "common/message.h"
#include "dec/task.h"

#include <errno.h>
#include <inttypes.h>
#include <rax/members.h>
#include <string.h>
#include <time.h>

static const char no_table[] = "has no member table; rax-enc --tar adds one";

typedef struct printed_list {
    FILE *out;
    bool detailed;
} printed_list;

static void print_details(FILE *out, const rax_member *member) {
    static const char types[] = "-hlcbdp";
    fputc((size_t)member->type < strlen(types) ? types[member->type] : '?', out);
    for (unsigned bit = 0; bit < 9; bit++) {
        fputc(member->mode & 0400U >> bit ? "rwx"[bit % 3] : '-', out);
    }
    const time_t seconds = (time_t)member->mtime;
    struct tm local;
    char date[48] = "?";
    if (localtime_r(&seconds, &local)) {
        strftime(date, sizeof date, "%Y-%m-%d %H:%M", &local);
    }
    fprintf(out, " %12" PRIu64 " %s ", member->size, date);
}

static int print_member(void *context, const rax_member *member) {
    const printed_list *list = context;
    if (list->detailed) {
        print_details(list->out, member);
    }
    cli_write_escaped(list->out, member->name, strlen(member->name));
    if (list->detailed && *member->link) {
        fputs(member->type == RAX_MEMBER_HARD_LINK ? " link to " : " -> ", list->out);
        cli_write_escaped(list->out, member->link, strlen(member->link));
    }
    fputc('\n', list->out);
    return ferror(list->out) ? EIO : 0;
}

static ssize_t write_listing(void *task, const char *data, size_t size) {
    return dec_emit(task, data, size) == 0 ? (ssize_t)size : 0;
}

static bool list_members(dec_task *task, rax_file *file) {
    printed_list list = {fopencookie(task, "w", (cookie_io_functions_t){.write = write_listing}),
                         task->settings->flags->verbose};
    if (!list.out) {
        return cli_fail_system(task->output->name, NULL, errno);
    }
    const rax_status status = rax_file_list_members(file, print_member, &list);
    fclose(list.out);
    if (status == RAX_ERROR_NOT_FOUND) {
        return cli_fail(task->input->name, no_table);
    }
    return dec_check(task, status);
}

static int stop_at_once(void *context, const rax_member *member) {
    (void)context;
    (void)member;
    return ECANCELED;
}

static bool print_content(dec_task *task, rax_file *file, const char *path) {
    const char *name = task->input->name;
    rax_member *member;
    const rax_status status = rax_member_open(file, path, &member);
    if (status == RAX_ERROR_NOT_FOUND) {
        return rax_file_list_members(file, stop_at_once, NULL) == RAX_ERROR_NOT_FOUND
                   ? cli_fail(name, no_table)
                   : cli_fail(name, "has no member '%s'", path);
    }
    if (!dec_check(task, status)) {
        return false;
    }
    bool printed;
    if (member->type == RAX_MEMBER_FILE) {
        printed = dec_check(task, rax_member_decode(member, 0, UINT64_MAX, dec_emit, task));
    } else if (member->type == RAX_MEMBER_SYMBOLIC_LINK) {
        printed = cli_fail(name, "member '%s' is a symbolic link to '%s'", path, member->link);
    } else {
        printed = cli_fail(name, "member '%s' is not a regular file", path);
    }
    rax_member_close(member);
    return printed;
}

bool dec_members(dec_task *task) {
    const dec_settings *settings = task->settings;
    rax_file *file;
    if (!dec_open(task, &file)) {
        return false;
    }
    bool done = settings->mode != DEC_LIST || list_members(task, file);
    for (size_t i = 0; i < settings->selection_count; i++) {
        done &= print_content(task, file, settings->selections[i].member);
    }
    rax_file_close(file);
    return done;
}
