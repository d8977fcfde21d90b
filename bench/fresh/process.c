#include "process.h"

#include "util.h"

#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static int touch_object(struct dl_phdr_info *object, size_t size, void *context) {
    (void)size, (void)context;
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && (segment->p_flags & PF_W) == 0) {
            const uintptr_t start = object->dlpi_addr + segment->p_vaddr;
            /* Before Linux 5.14 this fails, and a few faults on code are counted. */
            /* NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers. */
            madvise((void *)(start - start % page), segment->p_memsz + start % page,
                    MADV_POPULATE_READ);
        }
    }
    return 0;
}

void touch_code(void) {
    dl_iterate_phdr(touch_object, NULL);
}

static bool is_mostly_cached(int fd) {
    const size_t size = (size_t)lseek(fd, 0, SEEK_END);
    const size_t pages = size / (size_t)sysconf(_SC_PAGESIZE) + 1;
    unsigned char *resident = allocate_warm(pages);
    void *mapping = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);
    if (mapping == MAP_FAILED || mincore(mapping, size, resident) != 0) {
        die("cannot see what the page cache holds");
    }
    size_t cached = 0;
    for (size_t page = 0; page < pages; page++) {
        cached += resident[page] & 1U;
    }
    munmap(mapping, size);
    free(resident);
    return cached > pages / 100;
}

void drop_from_page_cache(const char *path) {
    const int fd = open_to_read(path);
    /* Dirty pages are not dropped. */
    if (fdatasync(fd) != 0 || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED) != 0 ||
        is_mostly_cached(fd)) {
        die("%s: cannot drop it from the page cache", path);
    }
    close(fd);
}

uint64_t page_faults(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (uint64_t)(usage.ru_minflt + usage.ru_majflt);
}

/* ru_maxrss will not do: it starts from the size of the parent process. */
uint64_t peak_resident_bytes(void) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    while (status != NULL && fgets(line, sizeof line, status) != NULL) {
        const char *kibibytes = after(line, "VmHWM:");
        if (kibibytes != NULL) {
            fclose(status);
            return strtoull(kibibytes, NULL, 10) << 10;
        }
    }
    die("/proc/self/status has no peak of resident memory");
}
