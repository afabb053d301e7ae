cmake_minimum_required(VERSION 3.20)
project(latchaos VERSION 0.2.0 LANGUAGES NONE
        DESCRIPTION "Chaos and wave-packet spreading in disordered nonlinear lattices")

# An sdist has no repository, so it carries its commit in a file. Making one needs no compiler.
if(SKBUILD_STATE STREQUAL sdist)
  include(cmake/commit.cmake)
  find_commit(commit)
  file(WRITE ${sdist_commit_file} "${commit}\n")
  return()
endif()
enable_language(C)

option(LATCHAOS_CUDA "Build the CUDA back end, if a toolkit is found" ON)
option(LATCHAOS_MPI "Build MPI support, if it is found" ON)
option(LATCHAOS_ONLY_HERE "Save time on kernels that this machine would not choose" OFF)
option(LATCHAOS_WERROR "Treat warnings as errors" OFF)
option(LATCHAOS_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(BUILD_TESTING "Build the tests and benchmarks" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/flags.cmake)
include(cmake/dependencies.cmake)
include(cmake/cpu.cmake)
include(cmake/cuda.cmake)
include(GNUInstallDirs)
add_subdirectory(src)
include(cmake/install.cmake)

# scripts/build prints this when it is done.
set(mpi_summary "not built")
if(LATCHAOS_MPI AND MPI_C_FOUND)
  set(mpi_summary "built")
endif()
set(summary "cpu and reference: ${LATCHAOS_CPU_SUMMARY}\ncuda: ${LATCHAOS_CUDA_SUMMARY}\nMPI: ${mpi_summary}\n")
file(WRITE ${PROJECT_BINARY_DIR}/backends.txt "${summary}")
message(STATUS "Back ends\n${summary}")

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
