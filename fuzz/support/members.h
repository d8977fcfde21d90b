/* Using a member table in every way. */
#ifndef RAX_FUZZ_MEMBERS_H
#define RAX_FUZZ_MEMBERS_H

#include "fuzz.h"

/* The file must open. If it is `valid`, its table must list, and its members be found and read. */
void check_members(const fuzz_bytes *file, bool valid);

#endif
