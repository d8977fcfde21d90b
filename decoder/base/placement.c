#include "placement.h"

#include <sched.h>
#include <sys/prctl.h>

void rax_move_to_another_core(pthread_t thread) {
    /* A filter on system calls may kill a process that sets a mask, as systemd's often do. */
    if (prctl(PR_GET_SECCOMP) != 0) {
        return;
    }
    cpu_set_t all;
    const int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof all, &all) != 0) {
        return;
    }
    cpu_set_t others = all;
    CPU_CLR((size_t)here, &others);
    /* If the thread has ended, glibc sets the caller's mask, and so also sets that back. */
    if (pthread_setaffinity_np(thread, sizeof others, &others) == 0) {
        (void)pthread_setaffinity_np(thread, sizeof all, &all);
    }
}
