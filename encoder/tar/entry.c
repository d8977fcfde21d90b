#include "entry.h"

static char *copy_field(char *dst, const char *field, size_t size) {
    char *end = mempcpy(dst, field, strnlen(field, size));
    *end = '\0';
    return end;
}

static const char *text_or(const rax_tar_string *string, const char *otherwise) {
    return string->given ? string->text : otherwise;
}

static int64_t value_or(rax_pax_number number, int64_t otherwise) {
    return number.given ? number.value : otherwise;
}

static const char *set_name(const rax_tar_header *header, const rax_tar_extensions *extensions,
                            rax_tar_entry *entry) {
    const rax_tar_format format = rax_tar_format_of(header);
    char *end = entry->name;
    if ((format == RAX_TAR_USTAR || format == RAX_TAR_STAR) && header->prefix[0] != '\0') {
        end = copy_field(end, header->prefix, sizeof header->prefix);
        *end++ = '/';
    }
    copy_field(end, header->name, sizeof header->name);
    const char *from_pax =
        text_or(&extensions->local.sparse_name,
                text_or(&extensions->local.path, text_or(&extensions->global.path, NULL)));
    entry->member.name = from_pax != NULL ? from_pax : text_or(&extensions->long_name, entry->name);
    /* To POSIX that restores the header's own name, while GNU tar 1.34 loses the member. */
    return from_pax != NULL && *from_pax == '\0' ? "a pax header in the tar gives an empty name"
                                                 : NULL;
}

static const char *link_of(const rax_tar_header *header, const rax_tar_extensions *extensions,
                           rax_tar_entry *entry) {
    copy_field(entry->link, header->link, sizeof header->link);
    return text_or(&extensions->local.link,
                   text_or(&extensions->global.link, text_or(&extensions->long_link, entry->link)));
}

static rax_member_type type_of(char flag, const char *name) {
    const size_t size = strlen(name);
    switch (flag) {
    case '\0':
    case '0':
    case '7':
        /* Before ustar, a final slash was the only mark of a directory. */
        return size != 0 && name[size - 1] == '/' ? RAX_MEMBER_DIRECTORY : RAX_MEMBER_FILE;
    case '1':
        return RAX_MEMBER_HARD_LINK;
    case '2':
        return RAX_MEMBER_SYMBOLIC_LINK;
    case '3':
        return RAX_MEMBER_CHARACTER_DEVICE;
    case '4':
        return RAX_MEMBER_BLOCK_DEVICE;
    case '5':
    case 'D': /* With the list of its files, in an incremental backup. */
        return RAX_MEMBER_DIRECTORY;
    case '6':
        return RAX_MEMBER_FIFO;
    case 'M': /* The rest of a file that began in another volume. */
    case 'V': /* A volume's label. */
        return RAX_MEMBER_OTHER;
    default:
        return RAX_MEMBER_FILE;
    }
}

static const char *describe_sparse(const rax_tar_header *header, const rax_pax_values *pax,
                                   rax_tar_entry *entry) {
    const rax_tar_format format = rax_tar_format_of(header);
    if (entry->member.type != RAX_MEMBER_FILE) {
        return "a tar member that is not a file has a sparse map";
    }
    if (format == RAX_TAR_USTAR) {
        entry->body = pax->sparse_version.value == 0 ? RAX_BODY_MAPPED : RAX_BODY_TEXT_MAP;
        entry->member.size = (uint64_t)value_or(pax->real_size, (int64_t)entry->body_size);
        return pax->sparse_version.value <= 1 ? NULL : "a sparse tar member has an unknown version";
    }
    if (pax->real_size.given || header->type != 'S' || format == RAX_TAR_V7) {
        return "a sparse tar member mixes pax with another format";
    }
    entry->body = format == RAX_TAR_GNU ? RAX_BODY_GNU_MAP : RAX_BODY_STAR_MAP;
    return rax_tar_size(format == RAX_TAR_GNU ? header->gnu.real_size : header->star.real_size,
                        &entry->member.size)
               ? NULL
               : RAX_SPARSE_DAMAGED;
}

static void describe_plain(char flag, bool size_is_from_pax, rax_tar_entry *entry) {
    entry->body = RAX_BODY_PLAIN;
    if (entry->member.type == RAX_MEMBER_FILE) {
        entry->member.size = entry->body_size;
    } else if (flag == '5') {
        entry->body_size = 0;
    } else if (entry->body_size != 0 && flag != 'D' && entry->member.type != RAX_MEMBER_OTHER) {
        entry->body = flag == '1' && !size_is_from_pax ? RAX_BODY_LINK_DATA : RAX_BODY_DOUBTFUL;
    }
}

const char *rax_tar_describe(const rax_tar_header *header, uint64_t size,
                             const rax_tar_extensions *extensions, bool has_map,
                             rax_tar_entry *entry) {
    const rax_pax_values *local = &extensions->local;
    const rax_pax_values *global = &extensions->global;
    rax_member *member = &entry->member;
    *member = (rax_member){.link = ""};
    const char *cause = set_name(header, extensions, entry);
    if (cause != NULL) {
        return cause;
    }
    member->type = type_of(header->type, member->name);
    if (member->type == RAX_MEMBER_HARD_LINK || member->type == RAX_MEMBER_SYMBOLIC_LINK) {
        member->link = link_of(header, extensions, entry);
    }
    /* A malformed mode or time misplaces nothing, so its first digits serve. */
    int64_t number = 0;
    (void)rax_tar_number(header->mode, sizeof header->mode, &number);
    member->mode = (uint32_t)number & RAX_MEMBER_MODE_MAX;
    (void)rax_tar_number(header->mtime, sizeof header->mtime, &number);
    member->mtime = value_or(local->mtime, value_or(global->mtime, number));
    entry->body_size = (uint64_t)value_or(local->size, value_or(global->size, (int64_t)size));

    const rax_tar_format format = rax_tar_format_of(header);
    if (has_map || local->sparse_version.value != 0 ||
        (header->type == 'S' && (format == RAX_TAR_GNU || format == RAX_TAR_STAR))) {
        return describe_sparse(header, local, entry);
    }
    const bool size_is_from_pax = local->size.given || global->size.given;
    describe_plain(header->type, size_is_from_pax, entry);
    /* GNU tar would pass over that many bytes instead of those that are stored. */
    const uint64_t skipped = entry->body == RAX_BODY_LINK_DATA ? 0 : entry->body_size;
    return local->real_size.given && header->type != '5' &&
                   (uint64_t)local->real_size.value != skipped
               ? "a tar member has a sparse file's size but no map"
               : NULL;
}
