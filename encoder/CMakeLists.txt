pkg_check_modules(DIVSUFSORT REQUIRED IMPORTED_TARGET libdivsufsort)
pkg_check_modules(UNPACKERS REQUIRED IMPORTED_TARGET zlib liblzma libzstd)
find_package(BZip2 REQUIRED)

# Appending finds the end of a file through the decoder's public calls.
rax_add_library(rax-encode "Streaming encoding of rax files"
  USES rax-decode
  LINK PkgConfig::XXHASH PkgConfig::DIVSUFSORT PkgConfig::UNPACKERS BZip2::BZip2 Threads::Threads
  PACKAGES libxxhash libdivsufsort zlib liblzma libzstd
  FLAGS -lbz2)
