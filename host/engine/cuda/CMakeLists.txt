include(${PROJECT_SOURCE_DIR}/cmake/cuda.cmake)

# The tests build these sources and kernels again, against their double of the runtime.
set(sources cublas.c device.c memory.c plan.c transfer.c ../coupling/matrix/cuda.c
            ../coupling/deferred/cuda.c ../neurons/cuda/backend.c)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(kernels ${PROJECT_SOURCE_DIR}/kernels/cuda/kernels.cu)
qn_rule_sources(kernels kernels/cuda/rule_kernels.cuh _kernels.cu)

if(QN_CUDA_FOUND)
  foreach(source IN LISTS kernels)
    get_filename_component(name ${source} NAME_WE)
    add_custom_command(
      OUTPUT ${name}.o
      COMMAND ${QN_NVCC} ${QN_CUDA_TARGETS} $<$<BOOL:${QUENCH_WERROR}>:-Werror=all-warnings>
              -MD -MF ${name}.d -c ${source} -o ${name}.o # relative: nvcc escapes no space in a target
      DEPENDS ${source}
      DEPFILE ${name}.d
      COMMENT "Building the CUDA object ${name}.o"
      COMMAND_EXPAND_LISTS VERBATIM)
    list(APPEND objects ${CMAKE_CURRENT_BINARY_DIR}/${name}.o)
  endforeach()
  add_library(qn_cuda STATIC ${sources} ${objects})
  target_compile_definitions(qn_cuda PRIVATE QN_CUDA_LIBRARY_DIR="${CUDAToolkit_LIBRARY_DIR}")
  target_link_libraries(qn_cuda PRIVATE CUDA::cudart_static ${CMAKE_DL_LIBS})
  set_target_properties(qn_cuda PROPERTIES QN_NVCC "${QN_NVCC}"
                                           QN_ALL_TARGETS "${QN_CUDA_ALL_TARGETS}")
else()
  add_library(qn_cuda STATIC ../neurons/cuda/absent.c)
endif()
target_link_libraries(qn_cuda PUBLIC qn_engine)
set_target_properties(qn_cuda PROPERTIES QN_HOST_SOURCES "${sources}" QN_KERNELS "${kernels}")
