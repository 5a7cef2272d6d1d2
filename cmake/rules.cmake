# qn_rule_sources(RESULT BODY SUFFIX) writes a source file for each rule of kernels/models/registry.h,
# and appends their paths to RESULT. Each binds its rule and includes BODY, so a rule's header is
# read by its own files alone. QN_RULE_TAG is SUFFIX without its extension.
function(qn_rule_sources result body suffix)
  set(registry ${PROJECT_SOURCE_DIR}/kernels/models/registry.h)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${registry})
  file(READ ${registry} text)
  string(REGEX MATCHALL " X\\([a-z0-9_]+\\)" rules "${text}")
  list(TRANSFORM rules REPLACE " X\\((.*)\\)" "\\1")
  get_filename_component(tag ${suffix} NAME_WE)
  file(GLOB stale ${PROJECT_BINARY_DIR}/rules/*${suffix})
  foreach(rule IN LISTS rules)
    string(REGEX REPLACE "_compensated$" "" header ${rule})
    set(path ${PROJECT_BINARY_DIR}/rules/${rule}${suffix})
    file(CONFIGURE OUTPUT ${path} CONTENT "#define QN_RULE ${rule}
#define QN_RULE_TAG ${tag}
#include \"kernels/models/${header}.h\"
#include \"${body}\"
")
    list(APPEND ${result} ${path})
    list(REMOVE_ITEM stale ${path})
  endforeach()
  # Those of a rule that has left the list, which the lint would still read.
  if(stale)
    file(REMOVE ${stale})
  endif()
  set(${result} ${${result}} PARENT_SCOPE)
endfunction()
