add_library(gleaux_fix MODULE
  create_fix.cpp
  common/atom_state_fix.cpp common/conflicts.cpp common/host.cpp common/host_atoms.cpp
  common/noise_salt.cpp common/other_fixes.cpp common/plugin_fix.cpp common/rattle_velocities.cpp
  common/target_temperature.cpp common/thermometer.cpp common/thermostat.cpp common/velocity_bias.cpp
  bath/fix_gle_aux.cpp bath/options.cpp bath/restart_formats.cpp bath/scheme_choice.cpp
  flow/fix_gle_flow.cpp flow/ghosts.cpp flow/options.cpp
  recorder/curve_file.cpp recorder/fix_gle_vacf.cpp recorder/followed.cpp recorder/options.cpp
  script/marking.cpp script/take_command.cpp script/writers.cpp)
target_include_directories(gleaux_fix PRIVATE .)
target_link_libraries(gleaux_fix PRIVATE gleaux_core lammps_host)

# LAMMPS loads the files whose names end in plugin.so.
add_library(gleauxplugin MODULE plugin.cpp)
target_include_directories(gleauxplugin PRIVATE ../cpp)
target_compile_definitions(gleauxplugin PRIVATE GLEAUX_FIX_LIBRARY="gleaux_fix.so")
target_link_libraries(gleauxplugin PRIVATE lammps_host ${CMAKE_DL_LIBS})

set_target_properties(gleaux_fix gleauxplugin PROPERTIES
  PREFIX "" SUFFIX .so LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/gleaux_plugin")
if(APPLE)
  target_link_options(lammps_host INTERFACE -undefined dynamic_lookup)
endif()
install(TARGETS gleaux_fix gleauxplugin DESTINATION gleaux_plugin)
