add_library(qn_schema STATIC check.c clock.c death.c deferred.c difference.c key.c law.c observable.c study.c)
target_link_libraries(qn_schema PUBLIC qn_numerics qn_kernels)
