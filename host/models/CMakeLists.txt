# Models name their theories, theories read points, and points are checked by the models: the three
# libraries link each other.
add_library(qn_models STATIC alpha.c ../schema/check.c ../schema/clock.c death.c diffusion.c ../schema/keys.c ../schema/law.c lif.c
            ../schema/observable.c rate.c registry.c rounding.c stochastic.c)
target_link_libraries(qn_models PUBLIC qn_base qn_study qn_theory)
