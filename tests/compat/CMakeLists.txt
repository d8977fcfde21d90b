# A program that is compiled against the headers of release 1.0, which are kept unchanged in 1.0/,
# and linked with today's shared libraries.
add_executable(test-release_1_0 release_1_0.c ../support/suite.c)
target_include_directories(test-release_1_0 PRIVATE 1.0 ..)
target_link_libraries(test-release_1_0 PRIVATE rax-encode rax-decode PkgConfig::CHECK)
add_test(NAME unit/release_1_0 COMMAND test-release_1_0)
set_tests_properties(unit/release_1_0 PROPERTIES LABELS unit)
