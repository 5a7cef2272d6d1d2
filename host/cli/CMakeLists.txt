add_library(qn_cli OBJECT
  arguments.c console.c machine.c main.c plot.c results.c studies.c)
target_link_libraries(qn_cli PUBLIC qn_analysis)
target_compile_definitions(qn_cli PRIVATE QN_PYTHON_PACKAGES="${PROJECT_SOURCE_DIR}/tools/python")

add_executable(quench)
target_link_libraries(quench PRIVATE qn_cli qn_run qn_cuda)
