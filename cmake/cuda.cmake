# Looks for a CUDA toolkit that can build the kernels. If there is one, sets QN_CUDA_FOUND and
#   QN_NVCC                    nvcc with the flags that every compilation takes
#   QN_CUDA_TARGETS            its flags for the architectures of this build
#   QN_CUDA_ALL_TARGETS        and for all that it supports
# nvcc runs as a custom command: CMake's own CUDA language needs a CMake newer than the toolkit.

option(QUENCH_CUDA "Build the CUDA back end, if there is a toolkit" ON)
option(QUENCH_CUDA_ALL "Build for every GPU architecture, not only for the GPU at hand" OFF)

set(QN_CUDA_FOUND OFF)
if(NOT QUENCH_CUDA OR CMAKE_CROSSCOMPILING)
  return()
endif()
find_package(CUDAToolkit 11.8 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT CUDAToolkit_NVCC_EXECUTABLE OR NOT TARGET CUDA::cudart_static)
  message(STATUS "CUDA: no toolkit of version 11.8 or later; building without")
  return()
endif()

# The host half of the object needs no C++ run-time library with the last two of its flags.
set(QN_NVCC ${CUDAToolkit_NVCC_EXECUTABLE} -std=c++17 -O2 --fmad=false -I${PROJECT_SOURCE_DIR}
            -Wno-deprecated-gpu-targets
            -Xcompiler=-fPIC,-fvisibility=hidden,-Wall,-Wextra,-fno-exceptions,-fno-threadsafe-statics)

# A toolkit may lack the libraries' headers, or refuse the host compiler.
execute_process(COMMAND ${QN_NVCC} -E -x cu -include curand_philox4x32_x.h -include cublas_v2.h /dev/null
                RESULT_VARIABLE failed OUTPUT_QUIET ERROR_VARIABLE complaint)
if(failed)
  message(WARNING "CUDA: building without, since nvcc needs the cuRAND and cuBLAS headers and a "
                  "host compiler that it supports (name one in NVCC_PREPEND_FLAGS=-ccbin=...):\n"
                  "${complaint}")
  return()
endif()

# Machine code for each architecture, and PTX of the last for those that come later.
function(qn_cuda_targets result)
  set(flags "")
  foreach(architecture IN LISTS ARGN)
    list(APPEND flags -gencode=arch=compute_${architecture},code=sm_${architecture})
  endforeach()
  list(GET ARGN -1 last)
  set(${result} ${flags} -gencode=arch=compute_${last},code=compute_${last} PARENT_SCOPE)
endfunction()

# The kernels need compute capability 7.0.
execute_process(COMMAND ${CUDAToolkit_NVCC_EXECUTABLE} --list-gpu-code OUTPUT_VARIABLE listed)
string(REGEX MATCHALL "[0-9]+" supported "${listed}")
list(FILTER supported EXCLUDE REGEX "^[1-6].$")
list(REMOVE_DUPLICATES supported)
list(SORT supported COMPARE NATURAL)

execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                OUTPUT_VARIABLE present ERROR_QUIET TIMEOUT 30)
string(REPLACE "." "" present "${present}")
string(REGEX MATCHALL "[0-9]+" present "${present}")
set(chosen "")
foreach(architecture IN LISTS supported)
  if(QUENCH_CUDA_ALL OR architecture IN_LIST present)
    list(APPEND chosen ${architecture})
  endif()
endforeach()
if(NOT chosen)
  list(GET supported 0 chosen)
endif()

qn_cuda_targets(QN_CUDA_TARGETS ${chosen})
list(PREPEND QN_CUDA_TARGETS --threads=0)
qn_cuda_targets(QN_CUDA_ALL_TARGETS ${supported})
set(QN_CUDA_FOUND ON)
message(STATUS "CUDA: toolkit ${CUDAToolkit_VERSION}, architectures ${chosen}")
