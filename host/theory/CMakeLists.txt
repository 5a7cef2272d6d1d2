add_library(qn_theory STATIC field.c series.c
            cohorts.c curve.c hazard.c normal.c wald.c
            meanfield/fixed.c meanfield/meanfield.c meanfield/renewal.c meanfield/stability.c
            meanfield/system.c meanfield/transient.c
            fokker_planck/density.c fokker_planck/flow.c fokker_planck/meanfield.c
            fokker_planck/system.c fokker_planck/threshold.c
            alpha.c dmft.c estimate.c factor.c replicate.c sampling.c solution.c tile.c)
target_sources(qn_theory PRIVATE rate/dmft.c rate/sigmoid.c)
target_link_libraries(qn_theory PUBLIC qn_base qn_models qn_study
                      PRIVATE qn_cpu_kernels m)
# A program that starts from one theory goes round the cycle of these libraries three times.
set_target_properties(qn_theory PROPERTIES LINK_INTERFACE_MULTIPLICITY 3)
