# All but the CUDA back end, which the command and the tests link in the version of their choice.
add_library(qn_engine STATIC
  arena.c batch.c engine.c point_batch.c
  coupling/deferred/cpu.c coupling/deferred/deferred.c coupling/deferred/reference.c
  coupling/deferred/time.c
  coupling/matrix/bands.c coupling/matrix/changes.c coupling/matrix/dense.c coupling/matrix/floats.c
  coupling/matrix/level_sums.c coupling/matrix/lists.c coupling/matrix/matrix.c
  coupling/matrix/openblas.c coupling/matrix/product.c coupling/matrix/reference.c
  coupling/matrix/rows.c coupling/matrix/sgemm.c coupling/matrix/sparse.c coupling/matrix/spike_sums.c
  neurons/host_engine.c neurons/reference/backend.c neurons/cpu/backend.c neurons/cpu/update.c
  cohorts/backend.c cohorts/binomial.c cohorts/history.c cohorts/step.c
  thinning/backend.c thinning/process.c)
target_link_libraries(qn_engine PUBLIC qn_schema PRIVATE ${CMAKE_DL_LIBS})

add_subdirectory(cuda)
