add_library(qn_store STATIC
  access.c copy.c create.c fill.c flags.c grow.c h5_read.c h5_session.c h5_write.c io.c layout.c
  layout_replay.c layout_result.c lock.c merge.c open.c shard.c target.c)
target_link_libraries(qn_store PUBLIC qn_base qn_models qn_study PRIVATE hdf5::hdf5_hl hdf5::hdf5)
