# Compiles the plugin's Kokkos styles with the command that the host's build has for one of its own.
# They link to no Kokkos library: a second copy beside the host's would have a state of its own.

# Sets `command` to that compiler and its flags, with no file names.
function(find_host_command)
  load_cache("${LAMMPS_BUILD_DIR}" READ_WITH_PREFIX host_ CMAKE_GENERATOR CMAKE_MAKE_PROGRAM)
  if(host_CMAKE_GENERATOR STREQUAL "Ninja")
    set(listing -t commands lammps)
  else()
    set(listing -n -B -f CMakeFiles/lammps.dir/build.make CMakeFiles/lammps.dir/build)
  endif()
  execute_process(COMMAND "${host_CMAKE_MAKE_PROGRAM}" ${listing}
    WORKING_DIRECTORY "${LAMMPS_BUILD_DIR}" OUTPUT_VARIABLE commands ERROR_QUIET)
  if(NOT commands MATCHES "\n([^\n]* -c [^\n]*/KOKKOS/atom_kokkos\\.cpp\"?)\n")
    message(FATAL_ERROR "${LAMMPS_BUILD_DIR} has no build of LAMMPS with KOKKOS, by Make or Ninja")
  endif()
  string(REGEX REPLACE " (-MD -MT|-o) .*" "" line "${CMAKE_MATCH_1}")
  separate_arguments(words UNIX_COMMAND "${line}")
  set(command ${words} PARENT_SCOPE)
endfunction()

function(add_kokkos_styles target)
  find_host_command()
  if(command MATCHES "nvcc")
    list(APPEND command ${GLEAUX_NVCC_OPTIONS})
  endif()
  file(GLOB_RECURSE headers "${PROJECT_SOURCE_DIR}/cpp/*.h" "${PROJECT_SOURCE_DIR}/lammps_fix/*.h")
  foreach(source IN LISTS ARGN)
    get_filename_component(name "${source}" NAME_WE)
    set(object "${CMAKE_CURRENT_BINARY_DIR}/${name}.o")
    add_custom_command(OUTPUT "${object}" DEPENDS "${source}" ${headers}
      COMMAND ${command} ${GLEAUX_KOKKOS_OPTIONS} -fPIC "-I${PROJECT_SOURCE_DIR}/cpp"
        "-I${PROJECT_SOURCE_DIR}/lammps_fix" -o "${object}" -c "${source}"
      WORKING_DIRECTORY "${LAMMPS_BUILD_DIR}" VERBATIM)
    target_sources(${target} PRIVATE "${object}")
  endforeach()
endfunction()
