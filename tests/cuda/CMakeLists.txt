enable_language(CXX)

# The kernels, and the double of the runtime that they run on. Its headers stand in for the
# toolkit's. They are built with -O2 in every build type, or the tests would take minutes.
get_target_property(kernels qn_cuda QN_KERNELS)
set_source_files_properties(${kernels} PROPERTIES LANGUAGE CXX)
add_library(qn_cuda_double STATIC ${kernels} double/cublas.cpp double/fiber.cpp double/machine.cpp
                                  double/runtime.cpp double/simt.cpp)
target_include_directories(qn_cuda_double PUBLIC double)
target_compile_features(qn_cuda_double PUBLIC cxx_std_17)
# Kernels read memory as words and vectors, and the fibers keep no shadow stack.
target_compile_options(qn_cuda_double PUBLIC -fno-strict-aliasing -Wno-unknown-pragmas
                                      PRIVATE -O2 $<$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},x86_64>:-fcf-protection=none>)

# A drop-in for qn_cuda. It names the double by its file, so that a directory without C++ can link it.
get_target_property(sources qn_cuda QN_HOST_SOURCES)
add_library(qn_cuda_emulated STATIC ${sources})
add_dependencies(qn_cuda_emulated qn_cuda_double)
target_include_directories(qn_cuda_emulated PRIVATE double)
target_compile_definitions(qn_cuda_emulated PRIVATE QN_CUDA_LIBRARY_DIR="")
target_link_libraries(qn_cuda_emulated PUBLIC qn_engine INTERFACE $<TARGET_FILE:qn_cuda_double> stdc++)

add_library(qn_cuda_trial STATIC trial.c)
target_include_directories(qn_cuda_trial PUBLIC double)
target_link_libraries(qn_cuda_trial PUBLIC qn_cuda_emulated PkgConfig::CMOCKA)
quench_test(cuda_paths qn_cuda_trial)
quench_test(cuda_faults qn_cuda_trial)
quench_test(cuda_rules qn_run qn_cuda_trial)

add_executable(test_cuda_emulator test_cuda_emulator.cpp)
target_link_libraries(test_cuda_emulator PRIVATE qn_cuda_double Threads::Threads PkgConfig::CMOCKA)
add_test(NAME cuda_emulator COMMAND test_cuda_emulator)

function(skip_without_toolkit name)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "skipped: this build has no CUDA toolkit")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION skipped)
endfunction()

get_target_property(nvcc qn_cuda QN_NVCC)
if(NOT nvcc)
  skip_without_toolkit(cuda_philox)
  skip_without_toolkit(cuda_architectures)
  return()
endif()

find_package(CUDAToolkit REQUIRED QUIET)
quench_test(cuda_philox CUDA::curand)

get_target_property(targets qn_cuda QN_ALL_TARGETS)
add_test(NAME cuda_architectures
         COMMAND ${CMAKE_COMMAND} "-DNVCC=${nvcc}" "-DTARGETS=${targets}" "-DSOURCES=${kernels}"
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/architectures.cmake)
set_tests_properties(cuda_architectures PROPERTIES COST 90)
