file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(rax-fresh ${sources} ../measure/util.c)
target_include_directories(rax-fresh PRIVATE ../measure)
target_link_libraries(rax-fresh PRIVATE bench-support)
# Symbols are bound when the program loads, not on their first use inside the timing.
target_link_options(rax-fresh PRIVATE LINKER:-z,now)
