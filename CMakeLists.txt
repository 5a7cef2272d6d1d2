cmake_minimum_required(VERSION 3.21)
project(quench VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Batch simulator for ensembles of random neural networks")

option(QUENCH_TESTS "Build the tests" OFF)
option(QUENCH_LIMITS "Build quench-limits, for tools/benchmark" OFF)
option(QUENCH_WERROR "Treat warnings as errors" OFF)
set(QUENCH_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

# Each layer is a static library, so that its tests build without the layers above it.
file(STRINGS host/layers.txt layers REGEX "^[a-z]")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS host/layers.txt)
foreach(layer IN LISTS layers)
  add_subdirectory(host/${layer})
endforeach()

include(cmake/install.cmake)

if(QUENCH_LIMITS OR QUENCH_TESTS)
  add_subdirectory(tools/bench/native)
endif()
if(QUENCH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
