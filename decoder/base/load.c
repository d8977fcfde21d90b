#include "load.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The file is like "0.52 0.58 0.59 3/456 7890", where 3 threads can run. */
bool rax_host_is_overloaded(void) {
    char line[128] = "";
    FILE *file = fopen("/proc/loadavg", "re");
    if (file == NULL) {
        return false;
    }
    char *slash = fgets(line, sizeof line, file) != NULL ? strchr(line, '/') : NULL;
    (void)fclose(file);
    const char *field = slash != NULL ? memrchr(line, ' ', (size_t)(slash - line)) : NULL;
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    return field != NULL && cores > 0 && strtol(field, NULL, 10) > cores;
}
