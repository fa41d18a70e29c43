# Finds the headers that pip installed as build requirements.
function(find_wheel_folder variable distribution file)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "import importlib.metadata as m; print(next(f for f in m.files('${distribution}') if f.match('${file}')).locate().resolve().parent)"
    OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "The build requirement ${distribution} is missing or lacks ${file}")
  endif()
  set(${variable} "${folder}" PARENT_SCOPE)
endfunction()

execute_process(COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/lammps_wheel.py"
  OUTPUT_VARIABLE lammps_wheel OUTPUT_STRIP_TRAILING_WHITESPACE)
if(lammps_wheel MATCHES "==(.+)")
  file(WRITE "${PROJECT_BINARY_DIR}/built_for.txt" "${CMAKE_MATCH_1}")
  install(FILES "${PROJECT_BINARY_DIR}/built_for.txt" DESTINATION gleaux_plugin)
  find_wheel_folder(LAMMPS_HEADER_DIR lammps "include/lammps/fix.h")
  find_wheel_folder(MPI_HEADER_DIR mpich "include/mpi.h")
else()
  set(GLEAUX_PLUGIN OFF)
endif()
find_wheel_folder(eigen_modules cmeel-eigen "eigen3/Eigen/Core")
get_filename_component(EIGEN_HEADER_DIR "${eigen_modules}" DIRECTORY)
