foreach(name IN ITEMS study_values study_sweeps study_spelling study_mistakes study_config
                      study_describe study_mutations study_yaml)
  quench_test(${name} qn_study)
endforeach()

# A locale with a decimal comma. Without its source, the test that needs it is skipped.
set(locales ${CMAKE_CURRENT_BINARY_DIR}/locales)
if(NOT EXISTS ${locales}/comma)
  file(MAKE_DIRECTORY ${locales})
  execute_process(COMMAND localedef -i tr_TR -f ISO-8859-9 ${locales}/comma OUTPUT_QUIET ERROR_QUIET)
endif()
quench_test(study_locale qn_study)
target_compile_definitions(test_study_locale PRIVATE LOCALES="${locales}")

set(page ${PROJECT_SOURCE_DIR}/docs/keys.md)
add_executable(keys_page keys_page.c)
target_link_libraries(keys_page PRIVATE qn_study)
add_custom_target(update_keys_page COMMAND keys_page ${page} VERBATIM)
target_compile_definitions(test_study_describe PRIVATE KEYS_PAGE="${page}"
                           BUILD_DIRECTORY="${PROJECT_BINARY_DIR}")

# docs/studies.md says how to run it. Other builds only compile it, so that it cannot rot.
if(QUENCH_SANITIZE MATCHES "fuzzer-no-link")
  add_executable(fuzz_study fuzz_study.c)
  target_link_options(fuzz_study PRIVATE -fsanitize=fuzzer)
else()
  add_library(fuzz_study OBJECT fuzz_study.c)
endif()
target_link_libraries(fuzz_study PRIVATE qn_study)
