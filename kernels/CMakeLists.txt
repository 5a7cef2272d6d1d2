include(${PROJECT_SOURCE_DIR}/cmake/rules.cmake)

# What runs on a CPU. host/engine/cuda builds the kernels for a GPU.
qn_rule_sources(sources kernels/models/definition.h _definition.c)
qn_rule_sources(sources kernels/cpu/rule_loops.h _portable.c)
add_library(qn_kernels STATIC ${sources} models/registry.c cpu/paths.c cpu/portable.c
                              cpu/analog/paths.c cpu/analog/portable.c cpu/deferred/portable.c)
target_link_libraries(qn_kernels PUBLIC m)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(avx2 -mavx2 -mbmi -mpopcnt)
  set(avx512 ${avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512)
  foreach(path IN ITEMS avx2 avx512)
    set(sources cpu/${path}.c cpu/analog/${path}.c)
    qn_rule_sources(sources kernels/cpu/rule_loops.h _${path}.c)
    target_sources(qn_kernels PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS "${${path}}")
  endforeach()
  target_sources(qn_kernels PRIVATE cpu/analog/vnni.c cpu/deferred/avx2.c)
  set_source_files_properties(cpu/deferred/avx2.c PROPERTIES COMPILE_OPTIONS "${avx2}")
  set_source_files_properties(cpu/analog/vnni.c PROPERTIES COMPILE_OPTIONS "${avx512};-mavx512vnni")

  include(CheckCSourceCompiles)
  set(CMAKE_REQUIRED_FLAGS "-mamx-tile -mamx-int8")
  check_c_source_compiles("#include <immintrin.h>\nint main(void) { _tile_dpbusd(0, 1, 2); }"
                          QUENCH_HAVE_AMX)
  if(QUENCH_HAVE_AMX)
    target_sources(qn_kernels PRIVATE cpu/amx.c)
    target_compile_definitions(qn_kernels PRIVATE QN_HAVE_AMX)
    set_source_files_properties(cpu/amx.c PROPERTIES COMPILE_OPTIONS "${avx512};-mamx-tile;-mamx-int8")
  endif()
endif()
