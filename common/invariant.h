/* Checking what the code itself guarantees. Input is never judged this way: it gets a status. */
#ifndef RAX_COMMON_INVARIANT_H
#define RAX_COMMON_INVARIANT_H

/* Debug, sanitizer and fuzz builds define RAX_CHECK_INVARIANTS. Elsewhere the condition is compiled
 * but not evaluated, so a library that is shipped cannot abort. */
#if defined(RAX_CHECK_INVARIANTS)
#undef NDEBUG
#include <assert.h>
#define RAX_ASSERT(condition) assert(condition)
#else
#define RAX_ASSERT(condition) ((void)sizeof(!(condition)))
#endif

#endif
