pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET GLOBAL libmicrohttpd>=0.9.75)

# The parsers do no I/O. The unit tests and the fuzz targets link them too.
file(GLOB parsers CONFIGURE_DEPENDS parse/*.c)
add_library(daemon-core STATIC ${parsers})
target_include_directories(daemon-core PUBLIC .)
target_link_libraries(daemon-core PUBLIC rax-cli rax-encode-static rax-decode-static)

file(GLOB sources CONFIGURE_DEPENDS main.c base/*.c http/*.c routes/*.c store/*.c)
add_executable(raxd ${sources})
target_link_libraries(raxd
  PRIVATE daemon-core PkgConfig::MICROHTTPD PkgConfig::XXHASH Threads::Threads)
install(TARGETS raxd)

# The unit names the program by its full path, which `cmake --install --prefix` may still change.
install(CODE "
  get_filename_component(bindir \"${CMAKE_INSTALL_BINDIR}\" ABSOLUTE
    BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
  configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/raxd.service.in\"
    \"${CMAKE_CURRENT_BINARY_DIR}/raxd.service\" @ONLY)")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/raxd.service DESTINATION lib/systemd/system)
