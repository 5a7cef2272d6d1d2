add_library(qn_numerics STATIC chi_square.c linear.c normal.c roots.c)
target_link_libraries(qn_numerics PUBLIC qn_base)
