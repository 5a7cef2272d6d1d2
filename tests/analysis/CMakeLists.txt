quench_test(summary qn_analysis store_fixture store_faults)
quench_test(table qn_analysis store_fixture)
quench_test(scaling_laws qn_analysis)
quench_test(scaling_transition qn_analysis)
