pkg_check_modules(DIVSUFSORT REQUIRED IMPORTED_TARGET libdivsufsort)
pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive)

# Appending finds the end of a file through the decoder's public calls.
rax_add_library(rax-encode "Streaming encoding of rax files"
  USES rax-decode
  LINK PkgConfig::XXHASH PkgConfig::DIVSUFSORT PkgConfig::ARCHIVE Threads::Threads
  PACKAGES libxxhash libdivsufsort libarchive)
