# Describes the LAMMPS that will load the plugin, as the interface target lammps_host.
set(LAMMPS_HEADER_DIR "${LAMMPS_HEADER_DIR}" CACHE PATH "LAMMPS' src folder, or its installed headers")
set(LAMMPS_VERSION "" CACHE STRING "The host's version as YYYYMMDD, where it cannot be found")
set(LAMMPS_SIZES smallbig CACHE STRING "The host's integer sizes: smallbig or bigbig")
set(MPI_HEADER_DIR "${MPI_HEADER_DIR}" CACHE PATH "The folder of the host's mpi.h; default: search")
option(LAMMPS_SERIAL "The host was built without MPI" OFF)
set(LAMMPS_BINARY "" CACHE FILEPATH "The host's library or program; default: search near the headers")
set(LAMMPS_BUILD_DIR "" CACHE PATH "Where a host with KOKKOS was built, to add the Kokkos styles")

if(NOT EXISTS "${LAMMPS_HEADER_DIR}/fix.h")
  message(FATAL_ERROR "Set -DLAMMPS_HEADER_DIR to the folder that holds LAMMPS' fix.h")
endif()

include("${CMAKE_CURRENT_LIST_DIR}/lammps_version.cmake")
find_lammps_version(header_version "${LAMMPS_HEADER_DIR}")
if(NOT LAMMPS_VERSION)
  set(LAMMPS_VERSION "${header_version}")
elseif(header_version AND NOT header_version STREQUAL LAMMPS_VERSION)
  message(FATAL_ERROR
    "The headers in ${LAMMPS_HEADER_DIR} are those of LAMMPS ${header_version}, and the host is ${LAMMPS_VERSION}")
endif()
if(NOT LAMMPS_VERSION MATCHES "^20[0-9][0-9][01][0-9][0-3][0-9]$")
  message(FATAL_ERROR "Set -DLAMMPS_VERSION to the date that 'lmp -h' prints, as YYYYMMDD")
endif()
require_recent_lammps(${LAMMPS_VERSION})
if(NOT LAMMPS_SIZES MATCHES "^(smallbig|bigbig)$")
  message(FATAL_ERROR "LAMMPS_SIZES must be smallbig or bigbig")
endif()

# Headers only: every LAMMPS and MPI symbol comes from the host when the plugin is loaded.
if(LAMMPS_SERIAL)
  set(MPI_HEADER_DIR "${PROJECT_SOURCE_DIR}/lammps_fix/serial")
elseif(NOT MPI_HEADER_DIR)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
  if(NOT MPI_FOUND)
    message(FATAL_ERROR "The host's MPI was not found: load its module, or set MPI_HOME to its folder. "
                        "For a LAMMPS without MPI, give -DLAMMPS_SERIAL=ON")
  endif()
  set(MPI_HEADER_DIR ${MPI_CXX_INCLUDE_DIRS})
endif()
message(STATUS "Plugin host: LAMMPS ${LAMMPS_VERSION}, ${LAMMPS_SIZES}, mpi.h from ${MPI_HEADER_DIR}")

# Some hosts, such as the 2024 wheel, use GCC's old std::string. All of the plugin must follow.
file(GLOB host_libraries "${LAMMPS_HEADER_DIR}/../../liblammps*.so" "${LAMMPS_HEADER_DIR}/../../lib*/liblammps*.so")
list(PREPEND host_libraries ${LAMMPS_BINARY})
if(host_libraries AND CMAKE_NM)
  list(GET host_libraries 0 host_library)
  execute_process(COMMAND "${CMAKE_NM}" -D "${host_library}" OUTPUT_VARIABLE symbols ERROR_QUIET)
  string(FIND "${symbols}" "5Error7warningERKSs" old_string)
  if(old_string GREATER -1)
    add_compile_definitions(_GLIBCXX_USE_CXX11_ABI=0)
  endif()
endif()

string(TOUPPER "LAMMPS_${LAMMPS_SIZES}" sizes)
add_library(lammps_host INTERFACE)
target_include_directories(lammps_host SYSTEM INTERFACE
  "${LAMMPS_HEADER_DIR}" ${MPI_HEADER_DIR} "${PROJECT_SOURCE_DIR}/lammps_fix/fallback")
target_compile_definitions(lammps_host INTERFACE
  ${sizes} MPICH_SKIP_MPICXX OMPI_SKIP_MPICXX GLEAUX_LAMMPS_VERSION=${LAMMPS_VERSION})
