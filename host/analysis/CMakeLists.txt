add_library(qn_analysis STATIC
  completion.c ensemble.c reduce.c steady.c summary.c table.c warnings.c
  scaling/avalanches.c scaling/bootstrap.c scaling/interval_estimate.c scaling/laws.c
  scaling/lifetime.c scaling/pool.c scaling/power_law.c scaling/report.c
  scaling/scaling.c scaling/sections.c scaling/sorted_axis.c scaling/transition.c)
target_link_libraries(qn_analysis PUBLIC qn_numerics qn_store)
