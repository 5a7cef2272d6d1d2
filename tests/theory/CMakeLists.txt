add_library(theory_solved STATIC solved.c)
target_link_libraries(theory_solved PUBLIC qn_study PkgConfig::CMOCKA m)

quench_test(wald theory_solved)
quench_test(fokker_planck theory_solved)
quench_test(dmft theory_solved)
quench_test(dmft_networks theory_solved qn_engine)
