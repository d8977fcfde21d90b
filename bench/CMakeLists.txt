pkg_check_modules(PEERS REQUIRED IMPORTED_TARGET libzstd libdeflate liblzma)

# What any benchmark program links.
add_library(bench-support INTERFACE)
target_link_libraries(bench-support
  INTERFACE rax-encode-static rax-decode-static PkgConfig::PEERS PkgConfig::XXHASH m)

file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(part ${parts})
  get_filename_component(folder ${part} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
