#include "common/resources.h"

#include "common/cgroup.h"
#include "common/parse.h"

#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define SMALL_STACK ((size_t)512 << 10)
/* For the program's own buffers, its stack, and the allocator's slack. */
#define RESERVE (UINT64_C(4) << 20)
/* The kernel refuses a mask that is too short for its processors. It can have 8,192. */
#define MASK_PARTS 8U

static FILE *open_system_file(void *context, const char *path) {
    (void)context;
    return fopen(path, "re");
}

static cli_cgroup_limits cgroup_limits(void) {
    static cli_cgroup_limits limits;
    if (limits.cores == 0) {
        limits = cli_read_cgroups(open_system_file, NULL);
    }
    return limits;
}

uint32_t cli_thread_count(uint32_t wanted) {
    if (wanted > 0) {
        return wanted;
    }
    cpu_set_t mask[MASK_PARTS];
    uint64_t cores =
        sched_getaffinity(0, sizeof mask, mask) == 0 ? (uint64_t)CPU_COUNT_S(sizeof mask, mask) : 1;
    if (cores > 1 && cgroup_limits().cores < cores) {
        cores = cgroup_limits().cores;
    }
    return cores < CLI_THREADS_MAX ? (uint32_t)cores : CLI_THREADS_MAX;
}

/* The pages that it has mapped are the first number of statm. Without /proc, assume the most. */
static uint64_t mapped_size(void) {
    char line[128] = "";
    FILE *file = open_system_file(NULL, "/proc/self/statm");
    if (file != NULL) {
        line[fgets(line, sizeof line, file) != NULL ? strcspn(line, " ") : 0] = '\0';
        (void)fclose(file);
    }
    uint64_t pages;
    return cli_parse_number(line, &pages) ? pages * (uint64_t)getpagesize() : 16 * RESERVE;
}

/* glibc gives each thread 8 MiB of stack and 64 MiB of heap, and keeps them when the thread ends.
 */
static void shrink_threads(void) {
    (void)mallopt(M_ARENA_MAX, 1);
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) == 0) {
        (void)pthread_attr_setstacksize(&attributes, SMALL_STACK);
        (void)pthread_setattr_default_np(&attributes);
        (void)pthread_attr_destroy(&attributes);
    }
}

static uint64_t soft_limit(__rlimit_resource_t resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? limit.rlim_cur
                                                                               : CLI_UNLIMITED;
}

static uint64_t left_of(uint64_t limit, uint64_t used) {
    return limit > used ? limit - used : 1;
}

uint64_t cli_spare_address_space(void) {
    const uint64_t all = soft_limit(RLIMIT_AS), data = soft_limit(RLIMIT_DATA);
    if (all == CLI_UNLIMITED && data == CLI_UNLIMITED) {
        return CLI_UNLIMITED;
    }
    shrink_threads();
    return left_of(all < data ? all : data, mapped_size() + RESERVE);
}

uint64_t cli_spare_memory(void) {
    const long pages = sysconf(_SC_PHYS_PAGES);
    const uint64_t machine = pages > 0 ? (uint64_t)pages * (uint64_t)getpagesize() : CLI_UNLIMITED;
    const uint64_t group = left_of(cgroup_limits().memory, RESERVE);
    const uint64_t space = cli_spare_address_space();
    const uint64_t limit = group < space ? group : space;
    return limit < machine / 2 ? limit : machine / 2;
}
