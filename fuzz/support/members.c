#include "members.h"

#include <rax/members.h>
#include <stdlib.h>
#include <string.h>

enum { OPENED_MAX = 20, READ_SIZE = 1500 };

typedef struct seen_members {
    rax_file *file;
    bool valid;
    size_t count;
} seen_members;

static void check_range(const rax_member *member, uint64_t offset) {
    uint8_t read[READ_SIZE];
    size_t got;
    fuzz_bytes decoded = {0};
    FUZZ_CHECK(rax_member_read(member, offset, read, sizeof read, &got) == RAX_OK);
    FUZZ_CHECK(member->size - offset < sizeof read ? got == member->size - offset
                                                   : got == sizeof read);
    FUZZ_CHECK(rax_member_decode(member, offset, sizeof read, fuzz_append, &decoded) == RAX_OK);
    FUZZ_CHECK(decoded.size == got && fuzz_matches(&decoded, 0, read, got));
    free(decoded.data);
}

static int open_listed(void *context, const rax_member *listed) {
    seen_members *list = context;
    if (list->count++ >= OPENED_MAX) {
        return 0;
    }
    rax_member *member;
    const rax_status status = rax_member_open(list->file, listed->name, &member);
    /* A later hard link of the same name may lead nowhere. */
    FUZZ_CHECK(status == RAX_OK || (status == RAX_ERROR_DAMAGED && !list->valid) ||
               (status == RAX_ERROR_NOT_FOUND && (listed->type == RAX_MEMBER_HARD_LINK ||
                                                  strstr(rax_last_error().cause, "hard link"))));
    if (status == RAX_OK) {
        FUZZ_CHECK(member->type != RAX_MEMBER_HARD_LINK && member->mode <= 07777);
        check_range(member, 0);
        check_range(member, member->size - member->size / 3);
        rax_member_close(member);
    }
    return 0;
}

void check_members(const fuzz_bytes *file, bool valid) {
    seen_members list = {.valid = valid};
    FUZZ_CHECK(rax_file_open_memory(file->data, file->size, NULL, &list.file) == RAX_OK);
    const rax_status status = rax_file_list_members(list.file, open_listed, &list);
    FUZZ_CHECK(status == (valid ? RAX_OK : RAX_ERROR_DAMAGED));
    rax_file_close(list.file);
}
