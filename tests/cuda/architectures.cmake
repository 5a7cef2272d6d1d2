# Builds the SOURCES with NVCC for the TARGETS. Fails on a warning, on a kernel that spills registers or
# has a stack, and on float arithmetic that could round differently from the CPU's.

# Each architecture takes a while, so by default only the newest, with its PTX. A build without a
# GPU has compiled the oldest.
if(NOT "$ENV{QUENCH_LARGE_TESTS}")
  list(GET TARGETS -2 -1 TARGETS)
  message(STATUS "skipped the other architectures; set QUENCH_LARGE_TESTS=1")
endif()

file(REMOVE_RECURSE architectures)
file(MAKE_DIRECTORY architectures)
foreach(source IN LISTS SOURCES)
  execute_process(COMMAND ${NVCC} -Werror=all-warnings ${TARGETS} --threads=2 -Xptxas=-v --keep
                          -fatbin ${source}
                  WORKING_DIRECTORY architectures
                  RESULT_VARIABLE failed OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(failed OR output MATCHES "[Ww]arning")
    message(FATAL_ERROR "${output}")
  endif()
  string(APPEND report "${output}")
endforeach()

string(REGEX MATCHALL "Compiling entry function[^\n]*\n[^\n]*\n[^\n]*spill loads" kernels "${report}")
if(NOT kernels)
  message(FATAL_ERROR "found no kernel in the report of ptxas:\n${report}")
endif()
foreach(kernel IN LISTS kernels)
  if(NOT kernel MATCHES " 0 bytes stack frame, 0 bytes spill stores")
    message(SEND_ERROR "${kernel}")
  endif()
endforeach()
string(REGEX MATCHALL "Used [0-9]+ registers" registers "${report}")
list(SORT registers COMPARE NATURAL)
list(GET registers -1 most)
list(LENGTH kernels count)
message(STATUS "${count} kernels over these architectures; the largest: ${most}")

# ptxas, or the driver's, may fuse a product and a sum unless each names its rounding.
file(GLOB listings architectures/*.ptx)
if(NOT listings)
  message(FATAL_ERROR "nvcc kept no PTX")
endif()
foreach(listing IN LISTS listings)
  file(STRINGS ${listing} exact REGEX "mul\\.rn\\.f32")
  file(STRINGS ${listing} loose REGEX "(fma|mad)\\..*f(32|64)|(add|sub|mul)\\.f(32|64)|\\.(approx|full|ftz)")
  if(loose OR NOT exact)
    message(FATAL_ERROR "float arithmetic that may differ from the CPU's:\n${loose}")
  endif()
endforeach()
file(REMOVE_RECURSE architectures)
