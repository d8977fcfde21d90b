/* Choosing among the builds of a hot loop. Every build gives the same result. */
#ifndef RAX_COMMON_CPU_H
#define RAX_COMMON_CPU_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#define RAX_INLINE static inline __attribute__((always_inline))
#define RAX_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

#if defined(__SANITIZE_THREAD__)
#define RAX_THREAD_SANITIZER 1
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define RAX_THREAD_SANITIZER 1
#endif
#endif

#if defined(__x86_64__)
#define RAX_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))
#else
#define RAX_TARGET_AVX2
#endif

/* `offset` may be any value. */
RAX_INLINE void rax_prefetch(const void *base, size_t offset) {
    __builtin_prefetch(
        (const void *)((uintptr_t)base + offset)); // NOLINT(performance-no-int-to-ptr)
}

/* Within a loop that waits for another thread. */
static inline void rax_cpu_pause(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

/* Set when the library is loaded. */
extern bool rax_avx2_allowed;

/* Whether RAX_TARGET_AVX2 functions may run. Setting RAX_PORTABLE in the environment says no. */
static inline bool rax_cpu_has_avx2(void) {
    return rax_avx2_allowed;
}

#endif
