add_executable(rax-bench-live main.c ../measure/util.c)
target_include_directories(rax-bench-live PRIVATE ../measure)
target_link_libraries(rax-bench-live PRIVATE bench-support)
