/* libarchive pulls its input and the encoder is pushed, so libarchive gets a thread. That thread
 * and the caller take turns: they never run at once. */
#include "scanner.h"

#include "base/failure.h"
#include "base/thread_pool.h"
#include "common/thread.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <semaphore.h>
#include <stdlib.h>

struct rax_tar_scanner {
    pthread_t thread;
    sem_t fed, hungry;
    const uint8_t *data;
    size_t size;
    bool input_ended, done;
    rax_error error;

    struct archive *archive;
    rax_member_writer *table;
    uint64_t text_offset;
    uint64_t header_offset; /* In the tar, of the member being read. */
    rax_placement place;
};

/* A run of content that is stored in one piece. */
typedef struct stored_extent {
    uint64_t hole; /* Before it. */
    uint64_t offset, size;
    uint64_t position; /* In the tar. */
} stored_extent;

static void take_turn(sem_t *turn) {
    while (sem_wait(turn) != 0 && errno == EINTR) {
    }
}

static la_ssize_t pull(struct archive *archive, void *context, const void **data) {
    (void)archive;
    rax_tar_scanner *scanner = context;
    if (!scanner->input_ended) {
        sem_post(&scanner->hungry);
        take_turn(&scanner->fed);
        scanner->input_ended = scanner->size == 0;
    }
    *data = scanner->data;
    return (la_ssize_t)scanner->size;
}

static bool refuse(rax_tar_scanner *scanner, const char *cause) {
    scanner->error = (rax_error){RAX_ERROR_BAD_INPUT, 0, scanner->header_offset, cause};
    return false;
}

static bool out_of_memory(rax_tar_scanner *scanner) {
    scanner->error = RAX_OUT_OF_MEMORY;
    return false;
}

static bool archive_failed(rax_tar_scanner *scanner) {
    if (archive_errno(scanner->archive) == ENOMEM) {
        return out_of_memory(scanner);
    }
    return refuse(scanner,
                  scanner->input_ended ? "the tar is truncated" : "a tar header is damaged");
}

/* How far libarchive has read. The bytes that it has just handed out are not yet counted. */
static uint64_t position(const rax_tar_scanner *scanner) {
    return (uint64_t)archive_filter_bytes(scanner->archive, 0);
}

static bool add_extent(rax_tar_scanner *scanner, const stored_extent *run) {
    rax_placement *place = &scanner->place;
    if (run->size == 0) {
        return true;
    }
    if (place->extent_count == 0) {
        place->start = scanner->text_offset + run->position;
    } else if (place->start + place->stored != scanner->text_offset + run->position) {
        return refuse(scanner, "a sparse tar member's map is damaged");
    }
    if (++place->extent_count > RAX_MEMBER_EXTENTS_MAX) {
        return refuse(scanner, "a sparse tar member has over 524,288 pieces");
    }
    rax_put_varint(&place->extents, run->hole);
    rax_put_varint(&place->extents, run->size);
    place->stored += run->size;
    return true;
}

/* Passes over a file's content, and notes where it lies. */
static bool place_content(rax_tar_scanner *scanner, uint64_t file_size) {
    stored_extent run = {0};
    const void *data = NULL;
    size_t size = 0;
    la_int64_t signed_offset = 0;
    int result = 0;
    while ((result = archive_read_data_block(scanner->archive, &data, &size, &signed_offset)) ==
           ARCHIVE_OK) {
        const uint64_t offset = (uint64_t)signed_offset;
        const uint64_t end = run.offset + run.size;
        if (offset < end || offset > file_size || size > file_size - offset) {
            return refuse(scanner, "a sparse tar member's map is damaged");
        }
        if (run.size == 0 || position(scanner) - run.position != offset - run.offset) {
            if (!add_extent(scanner, &run)) {
                return false;
            }
            run = (stored_extent){
                .hole = offset - end, .offset = offset, .position = position(scanner)};
        }
        run.size = offset + size - run.offset;
    }
    return result == ARCHIVE_EOF ? add_extent(scanner, &run) : archive_failed(scanner);
}

static rax_member_type type_of(struct archive_entry *entry) {
    if (archive_entry_hardlink(entry) != NULL) {
        return RAX_MEMBER_HARD_LINK;
    }
    switch (archive_entry_filetype(entry)) {
    case AE_IFREG:
        return RAX_MEMBER_FILE;
    case AE_IFLNK:
        return RAX_MEMBER_SYMBOLIC_LINK;
    case AE_IFCHR:
        return RAX_MEMBER_CHARACTER_DEVICE;
    case AE_IFBLK:
        return RAX_MEMBER_BLOCK_DEVICE;
    case AE_IFDIR:
        return RAX_MEMBER_DIRECTORY;
    case AE_IFIFO:
        return RAX_MEMBER_FIFO;
    default:
        return RAX_MEMBER_OTHER;
    }
}

static const char *or_empty(const char *string) {
    return string != NULL ? string : "";
}

static bool add_member(rax_tar_scanner *scanner, struct archive_entry *entry) {
    const rax_member_type type = type_of(entry);
    const rax_member member = {
        .name = or_empty(archive_entry_pathname(entry)),
        .link = or_empty(type == RAX_MEMBER_HARD_LINK ? archive_entry_hardlink(entry)
                                                      : archive_entry_symlink(entry)),
        .type = type,
        .mode = archive_entry_perm(entry) & RAX_MEMBER_MODE_MAX,
        .mtime = archive_entry_mtime(entry),
        .size = type == RAX_MEMBER_FILE ? (uint64_t)archive_entry_size(entry) : 0,
    };
    if (member.size > INT64_MAX) {
        return refuse(scanner, "a tar header is damaged");
    }
    rax_placement *place = &scanner->place;
    place->start = scanner->text_offset + position(scanner);
    place->stored = place->extents.size = place->extent_count = 0;
    if (type == RAX_MEMBER_FILE && !place_content(scanner, member.size)) {
        return false;
    }
    if (archive_read_data_skip(scanner->archive) != ARCHIVE_OK) {
        return archive_failed(scanner);
    }
    const char *cause = NULL;
    const rax_status status = rax_member_writer_add(scanner->table, &member, place, &cause);
    return status == RAX_OK || (cause != NULL ? refuse(scanner, cause) : out_of_memory(scanner));
}

/* Like tar, stops at the end marker. */
static bool read_members(rax_tar_scanner *scanner) {
    struct archive *archive = scanner->archive;
    if (archive_read_support_format_tar(archive) != ARCHIVE_OK) {
        return out_of_memory(scanner);
    }
    /* On macOS libarchive would hide the "._" members. */
    (void)archive_read_set_format_option(archive, "tar", "mac-ext", NULL);
    if (archive_read_open(archive, scanner, NULL, pull, NULL) != ARCHIVE_OK) {
        return archive_errno(archive) == ENOMEM ? out_of_memory(scanner)
                                                : refuse(scanner, "the input is not a tar");
    }
    for (;;) {
        struct archive_entry *entry = NULL;
        scanner->header_offset = position(scanner);
        const int result = archive_read_next_header(archive, &entry);
        if (result == ARCHIVE_EOF) {
            return true;
        }
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN) {
            return archive_failed(scanner);
        }
        if (!add_member(scanner, entry)) {
            return false;
        }
    }
}

/* In the C locale libarchive leaves names as they are. In others it converts and normalises them.
 */
static void *scan(void *context) {
    rax_tar_scanner *scanner = context;
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (plain == (locale_t)0) {
        out_of_memory(scanner);
    } else {
        const locale_t before = uselocale(plain);
        scanner->archive = archive_read_new();
        (void)(scanner->archive != NULL ? read_members(scanner) : out_of_memory(scanner));
        archive_read_free(scanner->archive);
        uselocale(before);
        freelocale(plain);
    }
    scanner->done = true;
    sem_post(&scanner->hungry);
    return NULL;
}

rax_status rax_tar_scanner_create(rax_member_writer *table, uint64_t text_offset,
                                  rax_tar_scanner **scanner) {
    rax_tar_scanner *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return rax_report(RAX_OUT_OF_MEMORY);
    }
    made->table = table;
    made->text_offset = text_offset;
    sem_init(&made->fed, 0, 0);
    sem_init(&made->hungry, 0, 0);
    if (!rax_start_thread(&made->thread, scan, made)) {
        free(made);
        return rax_refuse(RAX_ERROR_NO_MEMORY, "cannot start a thread to read the tar");
    }
    take_turn(&made->hungry);
    *scanner = made;
    return RAX_OK;
}

static void hand_over(rax_tar_scanner *scanner, const uint8_t *data, size_t size) {
    if (!scanner->done) {
        scanner->data = data;
        scanner->size = size;
        sem_post(&scanner->fed);
        take_turn(&scanner->hungry);
    }
}

rax_status rax_tar_scanner_feed(rax_tar_scanner *scanner, const uint8_t *data, size_t size) {
    hand_over(scanner, data, size);
    return scanner->error.status == RAX_OK ? RAX_OK : rax_report(scanner->error);
}

void rax_tar_scanner_destroy(rax_tar_scanner *scanner) {
    if (scanner == NULL) {
        return;
    }
    hand_over(scanner, NULL, 0);
    pthread_join(scanner->thread, NULL);
    sem_destroy(&scanner->fed);
    sem_destroy(&scanner->hungry);
    rax_buffer_release(&scanner->place.extents);
    free(scanner);
}
