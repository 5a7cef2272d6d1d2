quench_test(binomial qn_numerics)
quench_test(cohorts qn_run qn_cuda)
quench_test(thinning qn_study Threads::Threads)
quench_test(deferred qn_kernels)
quench_test(analog qn_run qn_cuda_emulated)
quench_test(backends qn_run qn_cuda)

add_executable(test_backends_emulated test_backends.c)
target_compile_definitions(test_backends_emulated PRIVATE QN_TEST_EMULATED)
target_link_libraries(test_backends_emulated PRIVATE qn_run qn_cuda_emulated PkgConfig::CMOCKA)
add_test(NAME backends_emulated COMMAND test_backends_emulated)
set_tests_properties(backends_emulated PROPERTIES COST 100) # the longest, so it starts first
