pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# The C tests of `tools/test quick`. Each takes about a second at most.
set(quick numerics draws graphs thinning wald study_config study_describe study_mistakes study_values
          study_yaml store_file)
add_custom_target(quick_tests)
list(TRANSFORM quick PREPEND test_ OUTPUT_VARIABLE programs)
add_dependencies(quick_tests quench libquench ${programs})

# quench_test(NAME LIBRARY...) builds test_NAME.c of the calling directory as a cmocka program.
function(quench_test name)
  add_executable(test_${name} test_${name}.c)
  target_link_libraries(test_${name} PRIVATE ${ARGN} PkgConfig::CMOCKA)
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
  if(name IN_LIST quick)
    set_tests_properties(${name} PROPERTIES LABELS quick)
  endif()
endfunction()

foreach(part IN ITEMS base numerics kernels study theory engine cuda store analysis run)
  add_subdirectory(${part})
endforeach()
