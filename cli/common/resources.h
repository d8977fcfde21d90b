/* The cores and the memory that this process may use. Call these while it has one thread. */
#ifndef RAX_CLI_RESOURCES_H
#define RAX_CLI_RESOURCES_H

#include <stdint.h>

#define CLI_THREADS_MAX 256

/* `wanted`, or for 0 the cores that the affinity mask and the control groups allow. */
uint32_t cli_thread_count(uint32_t wanted);

/* The memory that it may yet take: under its control groups and its address space, and at most half
 * of the machine's. It is never 0. */
uint64_t cli_spare_memory(void);

/* What `ulimit -v` and `ulimit -d` leave, or UINT64_MAX. Under such a limit the call also keeps
 * threads from reserving much that they do not use. */
uint64_t cli_spare_address_space(void);

#endif
