# What the plugin shares with a LAMMPS that has the fixes compiled in.
set(GLEAUX_FIX_SOURCES
  common/atom_state_fix.cpp common/conflicts.cpp common/force_friction.cpp common/host.cpp
  common/host_atoms.cpp common/model_check.cpp
  common/noise_salt.cpp common/other_fixes.cpp common/plugin_fix.cpp common/rattle_velocities.cpp
  common/rotors.cpp common/target_temperature.cpp common/thermometer.cpp common/thermostat.cpp common/velocity_bias.cpp
  bath/bath.cpp bath/fix_gle_aux.cpp bath/options.cpp bath/restart_formats.cpp bath/scheme_choice.cpp
  bath/in_solvent.cpp bath/spin.cpp bath/spin_surroundings.cpp
  flow/fix_gle_flow.cpp flow/ghosts.cpp flow/options.cpp flow/start.cpp
  recorder/curve_file.cpp recorder/fix_gle_vacf.cpp recorder/followed.cpp recorder/options.cpp
  solvent/fix_gle_solvent.cpp solvent/options.cpp solvent/restart_format.cpp solvent/start.cpp
  replace/replace_command.cpp)
list(TRANSFORM GLEAUX_FIX_SOURCES PREPEND "${CMAKE_CURRENT_LIST_DIR}/")

# These are compiled as the host's own Kokkos styles are.
set(GLEAUX_KOKKOS_SOURCES
  device_atoms.cpp device_bath.cpp device_frame.cpp device_pairs.cpp device_rotors.cpp device_state.cpp
  fix_gle_aux_kokkos.cpp fix_gle_flow_kokkos.cpp fix_gle_solvent_kokkos.cpp fix_gle_vacf_kokkos.cpp)
list(TRANSFORM GLEAUX_KOKKOS_SOURCES PREPEND "${CMAKE_CURRENT_LIST_DIR}/kokkos/")
# The noise has the same bits everywhere only if each operation is rounded as it is written.
set(GLEAUX_KOKKOS_OPTIONS -ffp-contract=off -fno-fast-math)
set(GLEAUX_NVCC_OPTIONS --fmad=false --expt-relaxed-constexpr)
