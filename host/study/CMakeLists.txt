add_library(qn_study STATIC
  check.c config.c describe.c gather.c populations.c range.c read.c sweep.c
  yaml/decode.c yaml/mapping.c yaml/message.c yaml/number.c yaml/parse.c yaml/python.c yaml/tag.c
  yaml/tree.c yaml/value.c)
target_link_libraries(qn_study PUBLIC qn_models PRIVATE PkgConfig::YAML)
