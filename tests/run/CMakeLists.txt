# The command on emulated GPUs; tests/cuda/emulation.h tells how to steer them. It stands beside the
# real one, where it finds the MPI module, and is never installed.
add_executable(quench-emulated)
target_link_libraries(quench-emulated PRIVATE qn_cli qn_run qn_cuda_emulated)
set_target_properties(quench-emulated PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_library(quench-faults MODULE faults.c)
set_target_properties(quench-faults PROPERTIES C_VISIBILITY_PRESET default)

quench_test(machine qn_run qn_cuda)
quench_test(worker qn_run qn_cuda)
quench_test(replay qn_run qn_cuda store_fixture hdf5::hdf5_hl hdf5::hdf5)
quench_test(extensions qn_run qn_cuda store_fixture hdf5::hdf5_hl hdf5::hdf5)
target_link_options(test_extensions PRIVATE LINKER:--wrap=qn_point_batch)
quench_test(replicates qn_run qn_cuda_emulated)
target_link_options(test_replicates PRIVATE LINKER:--wrap=qn_sampled_theory)
target_sources(test_worker PRIVATE rank_zero.c)
target_sources(test_replicates PRIVATE rank_zero.c)
