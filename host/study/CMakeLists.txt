add_library(qn_study STATIC check.c config.c decode.c describe.c gather.c mapping.c
            message.c number.c populations.c python.c range.c read.c sweep.c tag.c
            tree.c value.c)
target_link_libraries(qn_study PUBLIC qn_models PRIVATE PkgConfig::YAML)
