# Objects, so that the command, the shared library and the tests can each link them with the CUDA
# back end of their choice.
add_library(qn_run OBJECT record/checkpoint.c mpi/cluster.c dispatch/thread_group.c dispatch/dispatcher.c record/activity_callback.c plan/groups.c dispatch/job.c record/result_writer.c
            plan/machine.c plan/methods.c options.c record/output.c dispatch/message.c plan/plan.c dispatch/theory_queue.c record/recorder.c mpi/transport.c
            run.c replay/replay.c replay/weights.c dispatch/schedule.c verify/rounding_check.c verify/trace.c plan/device_selection.c verify/verify.c dispatch/worker.c)
target_link_libraries(qn_run PUBLIC qn_analysis qn_store qn_cpu qn_cohorts qn_thinning qn_models ${CMAKE_DL_LIBS})

add_library(libquench SHARED)
target_link_libraries(libquench PRIVATE qn_run qn_cuda)
target_link_options(libquench PRIVATE LINKER:--no-undefined)
set_target_properties(libquench PROPERTIES OUTPUT_NAME quench VERSION ${PROJECT_VERSION} SOVERSION 0)

find_package(MPI QUIET COMPONENTS C)
if(MPI_C_FOUND)
  add_library(quench-mpi MODULE mpi/mpi.c)
  target_link_libraries(quench-mpi PRIVATE MPI::MPI_C)
endif()
