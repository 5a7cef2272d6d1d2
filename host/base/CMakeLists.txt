add_library(qn_base STATIC error.c nearest.c thread_team.c units.c)
target_link_libraries(qn_base PUBLIC m Threads::Threads)
