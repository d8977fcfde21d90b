# A project of its own. It uses an installed rax, or builds the one at RAX_GIT_URL.
cmake_minimum_required(VERSION 3.18)
project(rax-examples C)

if(RAX_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(rax GIT_REPOSITORY ${RAX_GIT_URL} GIT_TAG HEAD)
  FetchContent_MakeAvailable(rax)
elseif(NOT TARGET rax::decode)
  find_package(rax 1 REQUIRED)
endif()

add_executable(range range.c)
target_link_libraries(range PRIVATE rax::decode)
if(TARGET rax::encode)
  add_executable(encode encode.c)
  target_link_libraries(encode PRIVATE rax::encode)
endif()
