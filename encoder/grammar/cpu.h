/* Choosing among the builds of a hot loop. Every build gives the same output. */
#ifndef RAX_ENCODER_GRAMMAR_CPU_H
#define RAX_ENCODER_GRAMMAR_CPU_H

#include <stdbool.h>
#include <stdlib.h>

#define RAX_INLINE static inline __attribute__((always_inline))
#define RAX_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

#if defined(__x86_64__)
/* Every processor with AVX2 and BMI2 has the other two. */
#define RAX_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,lzcnt")))
#define rax_host_has_avx2()                                                                        \
    (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&                           \
     getenv("RAX_PORTABLE") == NULL)
#else
#define RAX_TARGET_AVX2
#define rax_host_has_avx2() false
#endif

#endif
