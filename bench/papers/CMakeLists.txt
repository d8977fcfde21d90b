# Each NAME.c is the program papers-NAME.
file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(papers-${name} ${source} ../measure/util.c)
  target_include_directories(papers-${name} PRIVATE ../measure)
  target_link_libraries(papers-${name} PRIVATE bench-support)
endforeach()
