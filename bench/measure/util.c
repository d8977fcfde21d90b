#include "util.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

void die(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    fflush(stdout);
    _Exit(1); /* Other threads may still be running. */
}

void require_ok(rax_status status) {
    if (status != RAX_OK) {
        die("rax: %s: %s", rax_strerror(status), rax_last_error().cause);
    }
}

double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

void *allocate_warm(size_t size) {
    void *memory = malloc(size + 1);
    if (memory == NULL) {
        die("cannot allocate %zu bytes", size);
    }
    /* A compiler turns malloc and memset into calloc, which touches nothing. */
    explicit_bzero(memory, size);
    return memory;
}

int open_to_read(const char *path) {
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        die("%s: %s", path, strerror(errno));
    }
    return fd;
}

bool load_file(const char *path, size_t limit, bytes *content) {
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        return false;
    }
    struct stat status;
    if (fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode)) {
        die("%s: not a regular file", path);
    }
    content->size = smaller((size_t)status.st_size, limit);
    content->data = allocate_warm(content->size);
    if (fread(content->data, 1, content->size, file) != content->size) {
        die("%s: cannot read", path);
    }
    fclose(file);
    return true;
}

void save_file(const char *path, bytes content) {
    char *partial = NULL;
    FILE *file = asprintf(&partial, "%s.part", path) < 0 ? NULL : fopen(partial, "wb");
    if (file == NULL || fwrite(content.data, 1, content.size, file) != content.size ||
        fclose(file) != 0 || rename(partial, path) != 0) {
        die("%s: %s", path, strerror(errno));
    }
    free(partial);
}

size_t parse_size(const char *text) {
    static const char units[] = "KMG";
    char *end;
    size_t value = strtoull(text, &end, 10);
    const char *unit = *end == '\0' ? NULL : strchr(units, *end);
    if (unit != NULL) {
        value <<= 10 * (unit - units + 1);
        end++;
    }
    if (!isdigit((unsigned char)text[0]) || *end != '\0') {
        die("not a size: '%s'", text);
    }
    return value;
}

const char *after(const char *text, const char *prefix) {
    size_t length = strlen(prefix);
    return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}
