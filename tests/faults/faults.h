/* Makes one chosen call fail: an allocation, a mapping, the start of a thread, or a read, write,
 * sync or close of a file. Only the program's own calls count, not those of shared libraries. */
#ifndef RAX_TESTS_FAULTS_H
#define RAX_TESTS_FAULTS_H

#include <stdatomic.h>
#include <stdint.h>

typedef enum fault_mode {
    FAULT_ONCE,
    FAULT_LASTING, /* Later calls of the same kind fail too, as on a full disk. */
    FAULT_SIGNAL   /* Only reads and writes count. One gives EINTR, and later ones are short. */
} fault_mode;

typedef enum fault_call {
    FAULT_ALLOCATE = 1,
    FAULT_MAP,
    FAULT_REMAP,
    FAULT_START_THREAD,
    FAULT_READ,
    FAULT_WRITE,
    FAULT_SYNC,
    FAULT_CLOSE
} fault_call;

/* plan.py has the same numbers and layout. */
typedef struct fault_plan {
    _Atomic int32_t countdown; /* The call that takes this to 0 fails. */
    _Atomic int32_t mode;
    _Atomic int32_t struck; /* The fault_call that failed, or 0. */
} fault_plan;

/* If RAX_FAULT_PLAN names a file, the plan is mapped from it, so that a test can steer a server. */
extern fault_plan *faults;

#endif
