add_library(qn_study STATIC check.c config.c decode.c describe.c difference.c gather.c mapping.c
            message.c nearest.c number.c populations.c python.c range.c read.c ../schema/study.c sweep.c tag.c
            tree.c value.c)
target_link_libraries(qn_study PUBLIC qn_base qn_models qn_theory PRIVATE PkgConfig::YAML)
