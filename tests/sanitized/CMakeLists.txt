# A short run under AddressSanitizer and UBSan, within an ordinary build. Only the host code, the
# command and the portable kernels are compiled again. The tests' own objects are reused, and so
# are the other kernels, which these tests do not run. scripts/test-sanitized covers everything.
add_library(lc_sanitized INTERFACE)
target_link_libraries(lc_sanitized INTERFACE lc_dependencies)
sanitize_users_of(lc_sanitized)
# Checks that are calls compile faster than those in line.
add_library(lc_sanitized_sweeps INTERFACE)
target_compile_options(lc_sanitized_sweeps INTERFACE ${unchecked_in_sweeps}
  $<$<C_COMPILER_ID:GNU>:--param=asan-instrumentation-with-call-threshold=0>)

# Compiles an object library again, with its own definitions, and adds that to `objects`.
function(add_sanitized_copy objects original)
  set(copy ${original}_sanitized)
  get_target_property(sources ${original} SOURCES)
  list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/src/ REGEX "^[^/]")
  add_library(${copy} OBJECT ${sources})
  target_compile_definitions(${copy} PRIVATE $<TARGET_PROPERTY:${original},COMPILE_DEFINITIONS>)
  target_link_libraries(${copy} PRIVATE lc_sanitized ${ARGN})
  # The linters have seen these files already.
  set_target_properties(${copy} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  set(${objects} ${${objects}} $<TARGET_OBJECTS:${copy}> PARENT_SCOPE)
endfunction()

get_target_property(library lc_cpu_kernels INTERFACE_SOURCES)
list(FILTER library EXCLUDE REGEX PORTABLE)
foreach(kernels lc_cpu_PORTABLE lc_cpu_PORTABLE_single)
  add_sanitized_copy(library ${kernels} lc_sanitized_sweeps)
  target_compile_definitions(${kernels}_sanitized PRIVATE LC_ONE_DEGREE)
endforeach()
add_sanitized_copy(library lc_host)
add_sanitized_copy(command lc_cli)
add_library(lc_static_sanitized STATIC ${library} $<TARGET_OBJECTS:lc_version>
  ${PROJECT_SOURCE_DIR}/src/host/backends/mpi/no_mpi.c ${PROJECT_SOURCE_DIR}/src/host/backends/cuda/no_cuda.c)
target_link_libraries(lc_static_sanitized PRIVATE lc_sanitized)
set_target_properties(lc_static_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

# The tests call the command that lies beside them.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/sanitized)
add_executable(latchaos-sanitized ${command})
set_target_properties(latchaos-sanitized PROPERTIES OUTPUT_NAME latchaos)
target_link_libraries(latchaos-sanitized PRIVATE lc_static_sanitized)
add_executable(latchaos-sanitized-tests)
target_link_libraries(latchaos-sanitized-tests PRIVATE lc_test_support lc_backend_tests lc_host_tests lc_static_sanitized)
add_dependencies(latchaos-sanitized-tests latchaos-sanitized)

function(add_sanitized_test name)
  list(JOIN ARGN : filter)
  add_test(NAME sanitized.${name} COMMAND latchaos-sanitized-tests --gtest_filter=${filter})
  set_tests_properties(sanitized.${name} PROPERTIES ENVIRONMENT LATCHAOS_ISA=portable
    COST 40 TIMEOUT 600 FAIL_REGULAR_EXPRESSION "PASSED  . 0 tests")
endfunction()
add_sanitized_test(host Configuration.* Numbers.* Table.* State.* Modes.Of* Analysis.* Studies.Pooled* Blocks.Tables*
  Command.Damaged* Command.Shards* Command.FilesOf* Command.Exports* Sweep.Resume* Sweep.Mistakes* Sweep.APoint*)
add_sanitized_test(kernels *Combinations* Backend.SpectraIgnore*/portable Backend.SpectrumAndGali*/reference
  Backend.Quench*/portable Backend.HalfStepsEqual*/portable Integration.AdaptiveSolvers*
  FastBackend.*OnRandomProblems/portable FastBackend.EveryLane*/portable FastBackend.*WithMatrices/portable
  FastBackend.*OnBlocks/portable)
