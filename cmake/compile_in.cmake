# Compiles the fixes into LAMMPS, and changes nothing in its source tree. Give this file to LAMMPS'
# own CMake build as -DCMAKE_PROJECT_lammps_INCLUDE=: see docs/own-lammps.md.
if(CMAKE_VERSION VERSION_LESS 3.19)
  message(FATAL_ERROR "Compiling gleaux into LAMMPS needs CMake 3.19 or later")
endif()
get_filename_component(GLEAUX_ROOT "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
include("${GLEAUX_ROOT}/cmake/lammps_version.cmake")
find_lammps_version(GLEAUX_HOST_VERSION "${PROJECT_SOURCE_DIR}/../src")
require_recent_lammps("${GLEAUX_HOST_VERSION}")

set(GLEAUX_PLUGIN OFF CACHE INTERNAL "")
add_subdirectory("${GLEAUX_ROOT}" gleaux EXCLUDE_FROM_ALL)
set_property(GLOBAL APPEND PROPERTY FIX "${GLEAUX_ROOT}/lammps_fix/styles/gleaux_fixes.h")
set_property(GLOBAL APPEND PROPERTY COMMAND "${GLEAUX_ROOT}/lammps_fix/styles/gleaux_commands.h")

function(add_gleaux_to_lammps)
  include("${GLEAUX_ROOT}/lammps_fix/sources.cmake")
  target_sources(lammps PRIVATE ${GLEAUX_FIX_SOURCES})
  if(PKG_KOKKOS)
    target_sources(lammps PRIVATE ${GLEAUX_KOKKOS_SOURCES})
    if(Kokkos_ENABLE_CUDA AND NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
      # LAMMPS' list of styles includes their headers too.
      target_compile_options(lammps PRIVATE --expt-relaxed-constexpr)
      list(APPEND GLEAUX_KOKKOS_OPTIONS ${GLEAUX_NVCC_OPTIONS})
    endif()
    set_source_files_properties(${GLEAUX_KOKKOS_SOURCES} PROPERTIES COMPILE_OPTIONS "${GLEAUX_KOKKOS_OPTIONS}")
  endif()
  target_include_directories(lammps PRIVATE "${GLEAUX_ROOT}/lammps_fix" "${GLEAUX_ROOT}/lammps_fix/styles")
  target_compile_features(lammps PRIVATE cxx_std_17)
  target_link_libraries(lammps PRIVATE $<BUILD_INTERFACE:gleaux_core>)
endfunction()
# LAMMPS includes this file before it defines its library.
cmake_language(DEFER CALL add_gleaux_to_lammps)
