/* /proc/self/cgroup names the process's group in each hierarchy, and /proc/self/mountinfo says
 * where that hierarchy is mounted, and which of its groups is the top of the mount:
 *
 *     4:memory:/pod/job                                        version 2 has "0::/pod/job"
 *     35 31 0:32 /pod /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory
 *
 * The group's folder is then /sys/fs/cgroup/memory/job. A limit on any group above it holds too, so
 * each folder up to the mount is read. Version 2 gives no way to see above the mount. */
#include "common/cgroup.h"

#include "common/minmax.h"
#include "common/parse.h"

#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Version 1 says "no limit" by a number near 2^63. */
#define LIMIT_MAX (UINT64_C(1) << 62)

typedef enum cgroup_hierarchy { UNIFIED, MEMORY_V1, CPU_V1, HIERARCHIES } cgroup_hierarchy;

typedef struct cgroup_search {
    cli_open_fn open_file;
    void *context;
    char *groups[HIERARCHIES]; /* The process's own. */
    char folder[PATH_MAX];
    cli_cgroup_limits limits;
} cgroup_search;

static uint64_t less(uint64_t a, uint64_t b) {
    return a - rax_min(a, b);
}

static void for_each_line(cgroup_search *search, const char *path, void (*take)(void *, char *),
                          void *context) {
    FILE *file = search->open_file(search->context, path);
    if (file == NULL) {
        return;
    }
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0;) {
        line[strcspn(line, "\n")] = '\0';
        take(context, line);
    }
    free(line);
    (void)fclose(file);
}

/* The first two numbers of a file, or of its line that starts with `key`. */
typedef struct cgroup_numbers {
    const char *key;
    uint64_t values[2];
} cgroup_numbers;

static void take_numbers(void *context, char *line) {
    cgroup_numbers *numbers = context;
    if (numbers->key != NULL && strcmp(strsep(&line, " "), numbers->key) != 0) {
        return;
    }
    for (size_t i = 0; i < 2 && line != NULL; i++) {
        uint64_t value;
        if (cli_parse_number(strsep(&line, " "), &value) && value < LIMIT_MAX) {
            numbers->values[i] = value;
        }
    }
}

static cgroup_numbers read_numbers(cgroup_search *search, const char *name, const char *key,
                                   uint64_t otherwise) {
    cgroup_numbers numbers = {key, {otherwise, otherwise}};
    char path[PATH_MAX + NAME_MAX];
    snprintf(path, sizeof path, "%s/%s", search->folder, name);
    for_each_line(search, path, take_numbers, &numbers);
    return numbers;
}

static uint64_t read_limit(cgroup_search *search, const char *name) {
    return read_numbers(search, name, NULL, CLI_UNLIMITED).values[0];
}

static uint64_t read_statistic(cgroup_search *search, const char *key, uint64_t otherwise) {
    return read_numbers(search, "memory.stat", key, otherwise).values[0];
}

static void limit_memory(cgroup_search *search, uint64_t limit, bool unified) {
    if (limit == CLI_UNLIMITED) {
        return;
    }
    const uint64_t used =
        read_numbers(search, unified ? "memory.current" : "memory.usage_in_bytes", NULL, 0)
            .values[0];
    const uint64_t cached =
        read_statistic(search, unified ? "active_file" : "total_active_file", 0) +
        read_statistic(search, unified ? "inactive_file" : "total_inactive_file", 0);
    search->limits.memory = rax_min(search->limits.memory, less(limit, less(used, cached)));
}

static void limit_cores(cgroup_search *search, uint64_t quota, uint64_t period) {
    if (quota != 0 && quota != CLI_UNLIMITED && period != 0 && period != CLI_UNLIMITED) {
        search->limits.cores = rax_min(search->limits.cores, (quota - 1) / period + 1);
    }
}

static void read_folder(cgroup_search *search, cgroup_hierarchy hierarchy, bool hides_parents) {
    if (hierarchy == UNIFIED) {
        /* Above memory.high a group is not killed, but slowed to a crawl. */
        limit_memory(search,
                     rax_min(read_limit(search, "memory.max"), read_limit(search, "memory.high")),
                     true);
        const cgroup_numbers time = read_numbers(search, "cpu.max", NULL, CLI_UNLIMITED);
        limit_cores(search, time.values[0], time.values[1]);
    } else if (hierarchy == MEMORY_V1) {
        const uint64_t inherited =
            hides_parents ? read_statistic(search, "hierarchical_memory_limit", CLI_UNLIMITED)
                          : CLI_UNLIMITED;
        limit_memory(search, rax_min(read_limit(search, "memory.limit_in_bytes"), inherited),
                     false);
    } else {
        const uint64_t quota = read_limit(search, "cpu.cfs_quota_us");
        if (quota != CLI_UNLIMITED) {
            limit_cores(search, quota, read_limit(search, "cpu.cfs_period_us"));
        }
    }
}

/* The part of `group` that lies below `top`, or NULL if it is elsewhere. A group outside the
 * process's namespace starts with "/..". */
static const char *below(const char *group, const char *top) {
    const size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);
    if (strncmp(group, top, length) != 0) {
        return NULL;
    }
    const char *rest = strcmp(group + length, "/") == 0 ? "" : group + length;
    const bool outside = strncmp(rest, "/..", 3) == 0 && (rest[3] == '/' || rest[3] == '\0');
    return (*rest == '/' || *rest == '\0') && !outside ? rest : NULL;
}

static void read_mount(cgroup_search *search, cgroup_hierarchy hierarchy, const char *top,
                       const char *mount) {
    const char *rest = search->groups[hierarchy] ? below(search->groups[hierarchy], top) : NULL;
    if (rest == NULL ||
        (size_t)snprintf(search->folder, PATH_MAX, "%s%s", mount, rest) >= PATH_MAX) {
        return;
    }
    for (char *below_mount = search->folder + strlen(mount), *slash;; *slash = '\0') {
        slash = strrchr(below_mount, '/');
        read_folder(search, hierarchy, slash == NULL);
        if (slash == NULL) {
            return;
        }
    }
}

static bool lists(const char *words, const char *word) {
    for (size_t length;; words += length + 1) {
        length = strcspn(words, ",");
        if (length == strlen(word) && strncmp(words, word, length) == 0) {
            return true;
        }
        if (words[length] == '\0') {
            return false;
        }
    }
}

/* `controllers` is empty for version 2. */
static bool is_hierarchy(cgroup_hierarchy hierarchy, const char *controllers) {
    return hierarchy == UNIFIED ? *controllers == '\0'
                                : lists(controllers, hierarchy == MEMORY_V1 ? "memory" : "cpu");
}

static void take_group(void *context, char *line) {
    cgroup_search *search = context;
    (void)strsep(&line, ":");
    const char *controllers = strsep(&line, ":");
    for (cgroup_hierarchy hierarchy = 0; line != NULL && hierarchy < HIERARCHIES; hierarchy++) {
        if (search->groups[hierarchy] == NULL && is_hierarchy(hierarchy, controllers)) {
            search->groups[hierarchy] = strdup(line);
        }
    }
}

/* The kernel writes a space in a path as \040. */
static char *unescaped(char *path) {
    char *to = path;
    for (const char *from = path; *from != '\0'; to++) {
        if (from[0] == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
            from += 4;
        } else {
            *to = *from++;
        }
    }
    *to = '\0';
    return path;
}

static void take_mount(void *context, char *line) {
    enum { TOP = 3, MOUNT, FIELDS };
    char *fields[FIELDS], *system = strstr(line, " - cgroup");
    if (system == NULL) {
        return;
    }
    *system = '\0';
    system += strlen(" - ");
    for (size_t i = 0; i < FIELDS; i++) {
        fields[i] = strsep(&line, " ");
    }
    const char *type = strsep(&system, " ");
    (void)strsep(&system, " ");
    const bool unified = strcmp(type, "cgroup2") == 0;
    if (fields[MOUNT] == NULL || system == NULL || (!unified && strcmp(type, "cgroup") != 0)) {
        return;
    }
    const char *top = unescaped(fields[TOP]), *mount = unescaped(fields[MOUNT]);
    for (cgroup_hierarchy hierarchy = 0; hierarchy < HIERARCHIES; hierarchy++) {
        if (is_hierarchy(hierarchy, unified ? "" : system)) {
            read_mount(context, hierarchy, top, mount);
        }
    }
}

cli_cgroup_limits cli_read_cgroups(cli_open_fn open_file, void *context) {
    cgroup_search search = {
        .open_file = open_file, .context = context, .limits = {CLI_UNLIMITED, CLI_UNLIMITED}};
    for_each_line(&search, "/proc/self/cgroup", take_group, &search);
    for_each_line(&search, "/proc/self/mountinfo", take_mount, &search);
    for (size_t i = 0; i < HIERARCHIES; i++) {
        free(search.groups[i]);
    }
    return search.limits;
}
