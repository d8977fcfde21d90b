/* The state of this process and of the page cache around a measurement. */
#ifndef RAX_BENCH_FRESH_PROCESS_H
#define RAX_BENCH_FRESH_PROCESS_H

#include <stdint.h>

/* Faults in the code of the program and its libraries: starting a process is not what is timed. */
void touch_code(void);
/* Stops the program if the file does not fit. */
void load_into_page_cache(const char *path);
/* Stops the program if the file stays in the page cache, as it does on tmpfs. */
void drop_from_page_cache(const char *path);
/* Of all threads, so far. */
uint64_t page_faults(void);
uint64_t peak_resident_bytes(void);

#endif
