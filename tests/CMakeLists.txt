include(GoogleTest)

function(add_test_objects name)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  add_library(${name} OBJECT ${sources})
  target_include_directories(${name} PUBLIC .)
  target_link_libraries(${name} PUBLIC lc_dependencies GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name} PRIVATE LC_SOURCE_DIR="${PROJECT_SOURCE_DIR}" LC_BUILD_DIR="${PROJECT_BINARY_DIR}")
  target_compile_options(${name} PRIVATE -O0)
  # GoogleTest's headers take most of the compiler's time, so the files are compiled together.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 9)
endfunction()

add_test_objects(lc_test_support support/*.cc)
add_test_objects(lc_backend_tests backends/*.cc)
add_test_objects(lc_host_tests host/*.cc cli/*.cc)

target_compile_definitions(lc_host_tests PRIVATE
  LC_MPIEXEC="$<$<AND:$<BOOL:${LATCHAOS_MPI}>,$<BOOL:${MPI_C_FOUND}>>:${MPIEXEC_EXECUTABLE}>")
add_library(no_locks MODULE support/no_locks.c)
add_executable(hdf5-host support/hdf5_host.c)
target_link_libraries(hdf5-host PRIVATE lc_dependencies lc_shared)
add_library(lc_fuzz_target OBJECT fuzz/readers.c)  # so that it is compiled and linted with the rest
target_link_libraries(lc_fuzz_target PRIVATE lc_dependencies)
add_subdirectory(emulator)

add_executable(latchaos-tests)
target_link_libraries(latchaos-tests PRIVATE lc_test_support lc_backend_tests lc_host_tests lc_static)
if(LATCHAOS_HAS_CUDA)
  add_test_objects(lc_cuda_tests cuda/*.cc)
  target_include_directories(lc_cuda_tests SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  target_link_libraries(latchaos-tests PRIVATE lc_cuda_tests)
endif()
gtest_discover_tests(latchaos-tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 600)

# The same back-end suite on the emulated GPU. The tests of its shapes, which are those that would
# show a race, run in each order of the threads. scripts/test-shapes runs everything so.
add_test_objects(lc_emulator_tests emulator/*_test.cc)
target_include_directories(lc_emulator_tests SYSTEM PRIVATE emulator/include)
add_executable(latchaos-emulated-tests)
target_link_libraries(latchaos-emulated-tests PRIVATE lc_test_support lc_backend_tests lc_emulator_tests lc_emulated)
function(add_emulated_test name filter order)
  add_test(NAME emulated.${name} COMMAND latchaos-emulated-tests --gtest_filter=${filter})
  # GoogleTest is content with a filter that matches nothing, and with tests that skip.
  set_tests_properties(emulated.${name} PROPERTIES ENVIRONMENT LATCHAOS_EMULATE_ORDER=${order}
    COST 100 TIMEOUT 1800 FAIL_REGULAR_EXPRESSION "PASSED  . 0 tests;  SKIPPED ")
endfunction()
foreach(order forward reverse shuffled)
  add_emulated_test(${order} Shapes.* ${order})
endforeach()
add_emulated_test(kernels FastBackend.*/cuda:Spectra.*/cuda:BatchedSpectra.* shuffled)
set(accuracy Backend.*Unsplit*/cuda:Backend.*Order*/cuda:Backend.Tangent*/cuda:Backend.PlaneWave*/cuda:Backend.Running*/cuda)
add_emulated_test(accuracy ${accuracy} shuffled)
add_emulated_test(behaviour Backend.*/cuda-${accuracy} shuffled)
add_emulated_test(host Faults.*:SteppingPaths.*:Plans.*:Tune*:CallersDevice.* forward)

option(LATCHAOS_SANITIZED_TESTS "Also run some quick tests under AddressSanitizer and UBSan" OFF)
if(LATCHAOS_SANITIZED_TESTS AND NOT LATCHAOS_SANITIZE)
  add_subdirectory(sanitized)
endif()

add_library(lc_example OBJECT ../examples/exponent.c ../examples/quench.c)  # so that they are linted with the rest
target_link_libraries(lc_example PRIVATE lc_flags)

# Python could not load a library that is built with sanitizers.
option(LATCHAOS_PYTHON_TESTS "Run the tests of the Python package" ON)
if(LATCHAOS_PYTHON_TESTS AND NOT LATCHAOS_SANITIZE)
  add_test(NAME python COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python/run ${PROJECT_BINARY_DIR} -m "not long")
  add_test(NAME python.long COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python/run ${PROJECT_BINARY_DIR} -m long)
  set_tests_properties(python python.long PROPERTIES COST 50)
endif()
