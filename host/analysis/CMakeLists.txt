add_library(qn_analysis STATIC
  completion.c ensemble.c reduce.c steady.c summary.c table.c warnings.c)
target_link_libraries(qn_analysis PUBLIC qn_store)

add_subdirectory(scaling)
