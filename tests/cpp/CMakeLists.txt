option(GLEAUX_LIBFUZZER "Link the fuzz targets to libFuzzer (needs Clang)" OFF)

add_executable(core_test core_test.cpp)
target_link_libraries(core_test PRIVATE gleaux_core)
add_test(NAME core COMMAND core_test)

add_executable(flow_test flow_test.cpp)
target_link_libraries(flow_test PRIVATE gleaux_core)
add_test(NAME flow COMMAND flow_test)

add_executable(solvent_test solvent_test.cpp)
target_link_libraries(solvent_test PRIVATE gleaux_core)
add_test(NAME solvent COMMAND solvent_test)

add_executable(fitting_test fitting_test.cpp)
target_link_libraries(fitting_test PRIVATE gleaux_fitting)
add_test(NAME fitting COMMAND fitting_test)

# Without libFuzzer, the driver mutates the sample, and inserts the words that follow it.
function(add_fuzzer name library sample)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE ${library})
  if(GLEAUX_LIBFUZZER)
    target_compile_options(${library} PRIVATE -fsanitize=fuzzer-no-link)
    target_link_options(${library} INTERFACE -fsanitize=fuzzer-no-link)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_sources(${name} PRIVATE fuzz_driver.cpp)
    add_test(NAME ${name} COMMAND ${name} 6000 "${PROJECT_SOURCE_DIR}/tests/data/${sample}" ${ARGN})
  endif()
endfunction()

add_fuzzer(fuzz_model_file gleaux_core format1.gle "#" dense G end "size 65")
add_fuzzer(fuzz_dump gleaux_dumps fuzz_seed.dump
  ITEM: "ITEM: TIMESTEP" "ITEM: ATOMS" "ITEM: ENTRIES" + e+22 e-999 nan inf 99999999 "\t")

if(GLEAUX_PLUGIN)
  add_library(device_plugin MODULE device_plugin.cpp)
  target_link_libraries(device_plugin PRIVATE lammps_host)
  set_target_properties(device_plugin PROPERTIES PREFIX "" SUFFIX .so)
endif()
