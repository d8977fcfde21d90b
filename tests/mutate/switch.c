/* Compiled into ci/mutate's copy of the decoder. Each check of the sample calls rax_check_is_on
 * just before it refuses. RAX_CHECK_OFF is the number of the check that must not. RAX_CHECK_LOG is
 * a folder, which gets a file for each check that was reached. */
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CHECKS_MAX 4096

static long off = -1;
static const char *log_folder;
static atomic_bool logged[CHECKS_MAX];

__attribute__((constructor)) static void read_environment(void) {
    const char *number = getenv("RAX_CHECK_OFF");
    off = number != NULL ? strtol(number, NULL, 10) : -1;
    log_folder = getenv("RAX_CHECK_LOG");
}

int rax_check_is_on(int number) {
    if (log_folder != NULL && !atomic_exchange(&logged[number], 1)) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%d", log_folder, number);
        close(creat(path, 0600));
    }
    return number != off;
}
