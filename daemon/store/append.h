/* Private to store/. */
#ifndef RAXD_STORE_APPEND_H
#define RAXD_STORE_APPEND_H

#include <stdint.h>

extern _Atomic uint64_t appends_made, commits_made;

#endif
