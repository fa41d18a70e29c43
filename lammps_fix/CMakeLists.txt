include(sources.cmake)
add_library(gleaux_fix MODULE create_fix.cpp layout.cpp ${GLEAUX_FIX_SOURCES})
target_include_directories(gleaux_fix PRIVATE .)
target_link_libraries(gleaux_fix PRIVATE gleaux_core lammps_host ${CMAKE_DL_LIBS})

# LAMMPS loads the files whose names end in plugin.so.
add_library(gleauxplugin MODULE plugin.cpp)
target_include_directories(gleauxplugin PRIVATE ../cpp)
target_compile_definitions(gleauxplugin PRIVATE GLEAUX_FIX_LIBRARY="gleaux_fix.so")
target_link_libraries(gleauxplugin PRIVATE lammps_host ${CMAKE_DL_LIBS})

if(LAMMPS_BUILD_DIR)
  include(../cmake/kokkos_styles.cmake)
  add_kokkos_styles(gleaux_fix ${GLEAUX_KOKKOS_SOURCES} "${CMAKE_CURRENT_LIST_DIR}/kokkos/create_kokkos_fix.cpp")
  target_compile_definitions(gleaux_fix PRIVATE GLEAUX_KOKKOS)
  target_compile_definitions(gleauxplugin PRIVATE GLEAUX_KOKKOS)
endif()

set_target_properties(gleaux_fix gleauxplugin PROPERTIES
  PREFIX "" SUFFIX .so LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/gleaux_plugin")
if(APPLE)
  target_link_options(lammps_host INTERFACE -undefined dynamic_lookup)
endif()
install(TARGETS gleaux_fix gleauxplugin DESTINATION gleaux_plugin)
