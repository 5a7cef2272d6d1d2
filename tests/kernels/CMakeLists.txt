quench_test(draws qn_study)
quench_test(graphs qn_study qn_engine)
quench_test(analog_kernels qn_kernels)
quench_test(cpu_kernels qn_kernels)

# The AVX-512 source on SIMDe's plain C intrinsics, for processors that lack the real ones.
find_path(SIMDE_INCLUDE_DIR simde/x86/avx512.h)
if(SIMDE_INCLUDE_DIR)
  target_sources(test_cpu_kernels PRIVATE avx512_emulated.c)
  target_compile_definitions(test_cpu_kernels PRIVATE QN_HAVE_SIMDE)
  # The instructions wrap around, and SIMDe writes them as signed sums.
  set_source_files_properties(avx512_emulated.c PROPERTIES COMPILE_OPTIONS "-O1;-fwrapv;-Wno-psabi")
endif()
