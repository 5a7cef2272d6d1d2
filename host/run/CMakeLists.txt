# Objects, so that the command, the shared library and the tests can each link them with the CUDA
# back end of their choice.
add_library(qn_run OBJECT
  run.c theory_file.c
  common/job.c common/message.c common/options.c common/thread_group.c
  dispatch/dispatcher.c dispatch/sampling.c dispatch/schedule.c dispatch/theory_queue.c
  dispatch/worker.c
  mpi/cluster.c mpi/transport.c
  plan/budget.c plan/device_selection.c plan/groups.c plan/machine.c plan/method_advice.c
  plan/methods.c plan/plan.c plan/theory_plan.c
  record/activity_callback.c record/checkpoint.c record/output.c record/recorder.c
  record/result_writer.c
  replay/replay.c replay/weights.c
  verify/rounding_check.c verify/theory_check.c verify/trace.c verify/verify.c)
target_link_libraries(qn_run PUBLIC qn_analysis ${CMAKE_DL_LIBS})

add_library(libquench SHARED)
target_link_libraries(libquench PRIVATE qn_run qn_cuda)
target_link_options(libquench PRIVATE LINKER:--no-undefined)
set_target_properties(libquench PROPERTIES OUTPUT_NAME quench VERSION ${PROJECT_VERSION} SOVERSION 0)

find_package(MPI QUIET COMPONENTS C)
if(MPI_C_FOUND)
  add_library(quench-mpi MODULE mpi/mpi.c)
  target_link_libraries(quench-mpi PRIVATE MPI::MPI_C)
endif()
