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

/* The share of the file that is in the page cache. With `load`, what is missing is then read.
 * Nothing is allocated here, since freeing a large block changes how malloc serves the reader. */
static double cached_share(int fd, bool load) {
    unsigned char resident[4096];
    const size_t page_size = (size_t)sysconf(_SC_PAGESIZE);
    const size_t window = sizeof resident * page_size;
    const off_t size = lseek(fd, 0, SEEK_END);
    size_t pages = 0;
    size_t cached = 0;
    for (off_t start = 0; start < size; start += (off_t)window) {
        const size_t length = size - start < (off_t)window ? (size_t)(size - start) : window;
        void *mapping = mmap(NULL, length, PROT_READ, MAP_SHARED, fd, start);
        if (mapping == MAP_FAILED || mincore(mapping, length, resident) != 0) {
            die("cannot see what the page cache holds");
        }
        munmap(mapping, length);
        for (size_t page = 0; page * page_size < length; page++, pages++) {
            char byte;
            cached += resident[page] & 1U;
            if (load && (resident[page] & 1U) == 0 &&
                pread(fd, &byte, 1, start + (off_t)(page * page_size)) != 1) {
                die("cannot read the file into the page cache");
            }
        }
    }
    return pages == 0 ? 1 : (double)cached / (double)pages;
}

void load_into_page_cache(const char *path) {
    const int fd = open_to_read(path);
    /* To make room, the kernel may drop pages that one pass has already seen. */
    for (int pass = 0; cached_share(fd, true) < 0.999; pass++) {
        if (pass == 3) {
            die("%s does not fit in the page cache", path);
        }
    }
    close(fd);
}

void drop_from_page_cache(const char *path) {
    const int fd = open_to_read(path);
    /* Dirty pages are not dropped. */
    if (fdatasync(fd) != 0 || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED) != 0 ||
        cached_share(fd, false) > 0.01) {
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
