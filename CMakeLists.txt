cmake_minimum_required(VERSION 3.21)
project(quench VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Batch simulator for ensembles of random neural networks")

option(QUENCH_TESTS "Build the tests" OFF)
option(QUENCH_LIMITS "Build quench-limits, for tools/benchmark" OFF)
option(QUENCH_WERROR "Treat warnings as errors" OFF)
set(QUENCH_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(kernels)
include(cmake/layers.cmake)

include(cmake/install.cmake)

if(QUENCH_LIMITS OR QUENCH_TESTS)
  add_subdirectory(tools/bench/native)
endif()
if(QUENCH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
