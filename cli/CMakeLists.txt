# What every command shares, rax-inspect and raxd too.
file(GLOB common CONFIGURE_DEPENDS common/*.c)
add_library(rax-cli STATIC ${common})
target_include_directories(rax-cli PUBLIC . ${PROJECT_SOURCE_DIR}/format-spec/include)
target_include_directories(rax-cli PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(rax-cli PUBLIC rax-remote-static Threads::Threads)

# For raxd and rax-mount, which keep files open while other programs change them.
add_library(rax-cli-live STATIC live/open_flag.c live/sample.c)
target_link_libraries(rax-cli-live PUBLIC rax-cli rax-decode-static)

file(GLOB files CONFIGURE_DEPENDS files/*.c)
file(GLOB decoding CONFIGURE_DEPENDS dec/*.c)
list(FILTER decoding EXCLUDE REGEX "/main\\.c$")
add_library(rax-cli-files STATIC ${files} ${decoding})
target_link_libraries(rax-cli-files PUBLIC rax-cli)

add_executable(rax-enc enc/main.c enc/encode.c enc/memory.c enc/writer.c)
target_link_libraries(rax-enc PRIVATE rax-cli-files rax-encode-static rax-decode-static)

# rax-dec links neither the encoder nor its libraries, whose loading would slow a ranged read.
add_executable(rax-dec dec/main.c)
target_link_libraries(rax-dec PRIVATE rax-cli-files rax-decode-static)

add_subdirectory(grep)

install(TARGETS rax-enc rax-dec)
