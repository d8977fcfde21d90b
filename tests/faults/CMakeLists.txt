# The linker sends these calls through faults.c, only in the programs below, which are not installed.
set(calls malloc calloc realloc reallocarray aligned_alloc strdup mmap64 mremap pthread_create
  read pread64 preadv64 write pwrite64 fsync fdatasync close)
list(TRANSFORM calls PREPEND LINKER:--wrap=)
add_library(faults OBJECT faults.c)
target_link_options(faults INTERFACE ${calls})

add_executable(test-faults libraries.c)
target_link_libraries(test-faults PRIVATE faults test-support)
add_test(NAME unit/faults COMMAND test-faults)
set_tests_properties(unit/faults PROPERTIES LABELS unit)

foreach(program rax-enc rax-dec raxd)
  if(TARGET ${program})
    get_target_property(libraries ${program} LINK_LIBRARIES)
    add_executable(faulty-${program} $<TARGET_OBJECTS:${program}>)
    target_link_libraries(faulty-${program} PRIVATE faults ${libraries})
  endif()
endforeach()
