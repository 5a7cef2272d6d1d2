add_library(qn_theory STATIC field.c series.c theory.c
            wald/cohorts.c wald/hazard.c wald/wald.c
            renewal/fixed.c renewal/meanfield.c renewal/renewal.c renewal/stability.c
            renewal/system.c renewal/transient.c
            fokker_planck/density.c fokker_planck/flow.c fokker_planck/meanfield.c
            fokker_planck/system.c fokker_planck/threshold.c
            alpha.c dmft/dmft.c dmft/estimate.c dmft/replicate.c dmft/sampling.c dmft/solution.c)
target_sources(qn_theory PRIVATE rate/dmft.c rate/sigmoid.c)
target_link_libraries(qn_theory PUBLIC qn_engine)
