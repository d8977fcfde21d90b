#include "common/escape.h"
#include "common/message.h"
#include "dec/task.h"

#include <errno.h>
#include <inttypes.h>
#include <rax/members.h>
#include <stdlib.h>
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

static int stop_at_name(void *name, const rax_member *member) {
    return strcmp(member->name, name) == 0 ? ECANCELED : 0;
}

typedef enum absence { ABSENT_NAME, ABSENT_TABLE, ABSENT_TARGET } absence;

/* Says why rax_member_open found nothing, and leaves its error as the last. */
static absence explain_absence(rax_file *file, const char *path) {
    const rax_error error = rax_last_error();
    const rax_status status = rax_file_list_members(file, stop_at_name, (void *)path);
    const bool listed = status == RAX_ERROR_IO && rax_last_error().system_error == ECANCELED;
    rax_set_last_error(&error);
    return status == RAX_ERROR_NOT_FOUND ? ABSENT_TABLE : listed ? ABSENT_TARGET : ABSENT_NAME;
}

/* A name with a backslash may be meant as it stands, or as --list prints it. If the archive has
 * both, the listed spelling wins: the other member has a listed spelling of its own. */
static rax_status open_member(rax_file *file, const char *path, rax_member **member, absence *why) {
    char *plain = cli_resize(NULL, strlen(path) + 1, 1);
    const char *tries[] = {path, NULL};
    if (strchr(path, '\\') && cli_unescape(path, plain)) {
        tries[1] = path;
        tries[cli_is_escaped_form(path, plain) ? 0 : 1] = plain;
    }
    rax_status status = RAX_ERROR_NOT_FOUND;
    *why = ABSENT_NAME;
    for (size_t i = 0; i < 2 && tries[i] && status == RAX_ERROR_NOT_FOUND && *why == ABSENT_NAME;
         i++) {
        status = rax_member_open(file, tries[i], member);
        *why = status == RAX_ERROR_NOT_FOUND ? explain_absence(file, tries[i]) : ABSENT_NAME;
    }
    free(plain);
    return status;
}

static bool print_content(dec_task *task, rax_file *file, const char *path) {
    const char *name = task->input->name;
    rax_member *member;
    absence why;
    const rax_status status = open_member(file, path, &member, &why);
    if (why == ABSENT_TARGET) {
        return cli_fail(name, "member '%s' leads to no file: %s", path, rax_last_error().cause);
    }
    if (status == RAX_ERROR_NOT_FOUND) {
        return why == ABSENT_TABLE ? cli_fail(name, no_table)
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
