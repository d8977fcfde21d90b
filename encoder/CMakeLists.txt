pkg_check_modules(DIVSUFSORT REQUIRED IMPORTED_TARGET libdivsufsort)
pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

# Appending finds the end of a file through the decoder's public calls.
rax_add_library(rax-encode "Streaming encoding of rax files"
  USES rax-decode
  LINK PkgConfig::XXHASH PkgConfig::DIVSUFSORT PkgConfig::ARCHIVE PkgConfig::ZLIB Threads::Threads
  PACKAGES libxxhash libdivsufsort libarchive zlib)
