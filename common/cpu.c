#include "cpu.h"

/* Weak, since each library has this file, and a program may link the whole of both. */
__attribute__((weak)) bool rax_avx2_allowed;

/* Runs at load time: getenv is not safe beside a thread that changes the environment. */
__attribute__((constructor)) static void choose_instruction_set(void) {
#if defined(__x86_64__)
    __builtin_cpu_init();
    /* Every processor with these has LZCNT and POPCNT too. */
    rax_avx2_allowed = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                       __builtin_cpu_supports("bmi2") && getenv("RAX_PORTABLE") == NULL;
#endif
}
