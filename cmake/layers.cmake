# Adds the layers of host/layers.txt, lowest first. Each is a library, so that its tests build without
# the layers above it. tools/layers.py holds the includes to the same order.

# Fails if a target of the directory links one of ours that no layer so far has made.
function(check_links directory)
  get_directory_property(targets DIRECTORY ${directory} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(libraries ${target} LINK_LIBRARIES)
    foreach(library IN LISTS libraries)
      if(library MATCHES "^qn_" AND NOT TARGET ${library})
        message(FATAL_ERROR "${target} links ${library}, which is in neither its layer nor a lower one")
      endif()
    endforeach()
  endforeach()
  get_directory_property(children DIRECTORY ${directory} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    check_links(${child})
  endforeach()
endfunction()

file(STRINGS host/layers.txt layers REGEX "^[a-z]")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS host/layers.txt)
foreach(layer IN LISTS layers)
  add_subdirectory(host/${layer})
  check_links(host/${layer})
endforeach()
