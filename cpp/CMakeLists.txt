find_path(EIGEN_HEADER_DIR Eigen/Core PATH_SUFFIXES eigen3 DOC "The folder that holds Eigen/Core")
if(NOT EIGEN_HEADER_DIR)
  message(FATAL_ERROR "Install Eigen 3.3 or later, or set -DEIGEN_HEADER_DIR to its folder")
endif()

add_library(gleaux_core STATIC
  model/automatic_scheme.cpp model/euler_limits.cpp model/force_step.cpp model/linear_algebra.cpp
  model/model.cpp model/model_file.cpp model/step_operator.cpp model/time_units.cpp
  kernel/auxiliary_state.cpp kernel/first_draw.cpp kernel/instruction_set.cpp kernel/integrator.cpp
  flow/flow_bath.cpp flow/pair_list.cpp
  solvent/cycle.cpp solvent/frame.cpp solvent/grid.cpp solvent/modes.cpp solvent/transfer.cpp
  analysis/correlator.cpp analysis/fft.cpp analysis/lag_sums.cpp analysis/origin_sums.cpp
  analysis/resonance_watch.cpp analysis/steadiness.cpp analysis/temperature_watch.cpp)
target_include_directories(gleaux_core PUBLIC .)
target_include_directories(gleaux_core SYSTEM PRIVATE "${EIGEN_HEADER_DIR}")
# Set-up code, whose compile time matters more than its speed.
set_source_files_properties(model/linear_algebra.cpp analysis/steadiness.cpp
  PROPERTIES COMPILE_DEFINITIONS EIGEN_DONT_VECTORIZE)
set(bindings bindings/analysis.cpp bindings/fitting.cpp bindings/model.cpp)
if(CMAKE_BUILD_TYPE STREQUAL Release)
  set_source_files_properties(model/linear_algebra.cpp ${bindings} PROPERTIES COMPILE_OPTIONS -O1)
endif()

# The plugin reads no dumps.
add_library(gleaux_dumps STATIC EXCLUDE_FROM_ALL
  analysis/atom_rows.cpp analysis/dump_header.cpp analysis/dump_reader.cpp analysis/id_order.cpp
  analysis/words.cpp)
target_include_directories(gleaux_dumps PUBLIC .)

# Nor does it fit models. The option spares each complex product a check for NaN.
add_library(gleaux_fitting STATIC EXCLUDE_FROM_ALL
  fitting/cascade.cpp fitting/friction.cpp fitting/lags.cpp fitting/least_squares.cpp
  fitting/target.cpp)
target_include_directories(gleaux_fitting PUBLIC .)
target_include_directories(gleaux_fitting SYSTEM PRIVATE "${EIGEN_HEADER_DIR}")
target_compile_options(gleaux_fitting PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>")

find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  target_link_libraries(gleaux_core PRIVATE OpenMP::OpenMP_CXX)
endif()

# The wide vectors of the sweeps pass only between inlined functions.
set_source_files_properties(flow/flow_kernel.cpp PROPERTIES COMPILE_OPTIONS -Wno-psabi)

function(add_kernel name)
  add_library(kernel_${name} OBJECT kernel/kernel.cpp flow/flow_kernel.cpp)
  target_include_directories(kernel_${name} PRIVATE .)
  target_compile_definitions(kernel_${name} PRIVATE GLEAUX_ISA=${name})
  target_compile_options(kernel_${name} PRIVATE -ffp-contract=off -fno-math-errno ${ARGN})
  # Interleaves the noise's long chains of dependent operations.
  target_compile_options(kernel_${name} PRIVATE
    "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
  target_sources(gleaux_core PRIVATE $<TARGET_OBJECTS:kernel_${name}>)
endfunction()

add_kernel(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernel(avx2 -mavx2 -mfma)
  add_kernel(avx512 -mavx512f -mavx512dq -mfma)
  target_compile_definitions(gleaux_core PRIVATE GLEAUX_X86_KERNELS)
endif()

if(SKBUILD)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE gleaux_core gleaux_dumps gleaux_fitting)
  install(TARGETS _core DESTINATION gleaux)
endif()
