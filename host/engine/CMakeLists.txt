add_library(qn_engine STATIC batch.c point_batch.c reference.c analog/reference.c analog/rounding.c
                             analog/storage.c)
target_link_libraries(qn_engine PUBLIC qn_schema)

add_subdirectory(${PROJECT_SOURCE_DIR}/kernels/cpu ${PROJECT_BINARY_DIR}/kernels/cpu)
add_library(qn_cpu STATIC cpu/backend.c cpu/deliver.c cpu/dense.c cpu/memory.c cpu/neurons.c
                          cpu/product.c cpu/sparse.c)
target_link_libraries(qn_cpu PUBLIC qn_engine qn_cpu_kernels)
target_sources(qn_cpu PRIVATE analog/bands.c analog/cpu.c analog/floats.c analog/lists.c
                              analog/memory.c analog/neurons.c analog/openblas.c)
target_link_libraries(qn_cpu PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

add_library(qn_cohorts STATIC cohorts/backend.c cohorts/binomial.c cohorts/step.c cohorts/history.c)
target_link_libraries(qn_cohorts PUBLIC qn_engine)

add_library(qn_thinning STATIC thinning/backend.c thinning/process.c)
target_link_libraries(qn_thinning PUBLIC qn_engine qn_cpu_kernels)

add_subdirectory(cuda)
