add_library(qn_scaling STATIC
  bootstrap.c finding.c grid.c laws.c lifetime.c outcome.c pool.c report.c scaling.c sections.c
  avalanches.c power.c transition.c)
target_link_libraries(qn_scaling PUBLIC qn_analysis)
