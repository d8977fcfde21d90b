# The reference decoder sees none of rax's headers, so that it rests on SPEC.md alone.
file(GLOB sources CONFIGURE_DEPENDS reference/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(reference STATIC ${sources})
target_link_libraries(reference PRIVATE PkgConfig::XXHASH)

add_executable(rax-reference reference/main.c)
target_link_libraries(rax-reference PRIVATE reference)
