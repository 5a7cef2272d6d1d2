add_library(qn_models STATIC alpha.c diffusion.c lif.c rate.c registry.c rounding.c stochastic.c)
target_link_libraries(qn_models PUBLIC qn_theory)
