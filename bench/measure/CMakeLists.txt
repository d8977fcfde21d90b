file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(rax-bench ${sources})
target_link_libraries(rax-bench PRIVATE bench-support)
