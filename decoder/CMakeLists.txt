rax_add_library(rax-decode "Ranged reads and decoding of rax files"
  LINK PkgConfig::XXHASH Threads::Threads
  PACKAGES libxxhash)
