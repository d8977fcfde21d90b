#include "files/padding.h"

#include "common/message.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

bool cli_looks_like_trailer(const uint8_t bytes[RAX_TRAILER_SIZE]) {
    return bytes[0] == RAX_KIND_TRAILER && bytes[1] == RAX_TRAILER_SIZE &&
           bytes[2] == (RAX_KIND_TRAILER ^ RAX_TRAILER_SIZE ^ 0xFF) && bytes[3] == 0;
}

static bool read_before(int fd, off_t end, uint8_t *bytes, off_t size) {
    return end >= size && TEMP_FAILURE_RETRY(pread(fd, bytes, (size_t)size, end - size)) == size;
}

/* Where the zeros at the end start, or 0 if that cannot be read. */
static off_t find_last_zeros(int fd, off_t end) {
    uint8_t block[1 << 14];
    for (off_t left = 0; left == 0 && end > 0;) {
        left = end < (off_t)sizeof block ? end : (off_t)sizeof block;
        if (!read_before(fd, end, block, left)) {
            return 0;
        }
        for (; left > 0 && block[left - 1] == 0; left--) {
            end--;
        }
    }
    return end;
}

uint64_t cli_find_padding(int fd, uint64_t *size) {
    struct stat info;
    if (fstat(fd, &info) != 0 || !S_ISREG(info.st_mode)) {
        return 0;
    }
    /* The trailer may itself end in zeros. */
    const off_t zeros = find_last_zeros(fd, info.st_size);
    for (off_t end = zeros; end < info.st_size && end < zeros + RAX_TRAILER_SIZE; end++) {
        uint8_t last[RAX_TRAILER_SIZE];
        if (read_before(fd, end, last, sizeof last) && cli_looks_like_trailer(last)) {
            *size = (uint64_t)end;
            return (uint64_t)(info.st_size - end);
        }
    }
    return 0;
}

void cli_warn_of_padding(const char *name, uint64_t padding) {
    cli_message(name, "ignored %" PRIu64 " bytes of zero padding at the end", padding);
}
