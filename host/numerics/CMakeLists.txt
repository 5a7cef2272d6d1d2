add_library(qn_numerics STATIC special.c)
target_link_libraries(qn_numerics PUBLIC qn_base)
