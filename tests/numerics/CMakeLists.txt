quench_test(numerics qn_numerics)
