quench_test(nearest qn_base)
quench_test(units qn_base)
quench_test(thread_team qn_base)
