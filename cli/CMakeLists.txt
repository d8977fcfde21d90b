# What every command shares, rax-inspect and raxd too.
file(GLOB common CONFIGURE_DEPENDS common/*.c)
add_library(rax-cli STATIC ${common})
target_include_directories(rax-cli PUBLIC . ${PROJECT_SOURCE_DIR}/format-spec/include)
