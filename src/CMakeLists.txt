# The library is built in parts, so that the tests can join the same objects to an emulated GPU.
file(GLOB cpu_sources CONFIGURE_DEPENDS kernels/cpu/*.c)
# The kernels of the bond split and of DKG are compiled a second time, for floats.
set(cpu_single_sources ${cpu_sources})
list(FILTER cpu_single_sources EXCLUDE REGEX "/(three_part_[a-z]*|plain_onsite|averages).c$")
add_library(lc_single INTERFACE)
target_compile_definitions(lc_single INTERFACE LC_IN_SINGLE)
add_library(lc_single_stages OBJECT kernels/model/stage.c)
target_link_libraries(lc_single_stages PRIVATE lc_flags lc_single)

add_library(lc_cpu_kernels INTERFACE)
target_sources(lc_cpu_kernels INTERFACE $<TARGET_OBJECTS:lc_single_stages>)
function(add_cpu_kernels isa)
  add_library(lc_cpu_${isa} OBJECT ${cpu_sources})
  add_library(lc_cpu_${isa}_single OBJECT ${cpu_single_sources})
  target_link_libraries(lc_cpu_${isa}_single PRIVATE lc_single)
  foreach(target lc_cpu_${isa} lc_cpu_${isa}_single)
    target_link_libraries(${target} PRIVATE lc_flags lc_sweep_flags PkgConfig::SLEEF)
    target_compile_definitions(${target} PRIVATE LC_VECTOR LC_VECTOR_${isa})
    if(NOT isa IN_LIST LATCHAOS_TUNED_ISAS)
      target_compile_definitions(${target} PRIVATE LC_ONE_DEGREE)
    endif()
    target_compile_options(${target} PRIVATE ${ARGN} $<$<CONFIG:Release>:-O2>)
    target_sources(lc_cpu_kernels INTERFACE $<TARGET_OBJECTS:${target}>)
  endforeach()
endfunction()
add_cpu_kernels(PORTABLE)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_cpu_kernels(AVX2 -mavx2 -mfma)
  add_cpu_kernels(AVX512 -mavx512f -mfma)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL GNU AND NOT LATCHAOS_SANITIZE)
  # Interleaves the vectors of this sweep, which is worth about 4%. It slows the others.
  set_source_files_properties(kernels/cpu/three_part_sheet.c PROPERTIES
    COMPILE_OPTIONS "-fschedule-insns;-fsched-pressure")
endif()

file(GLOB host_sources CONFIGURE_DEPENDS kernels/model/*.c kernels/reference/*.c kernels/unsplit/*.c
  host/*/*.c host/backends/cpu/*.c host/backends/group/*.c host/backends/lyapunov/*.c)
list(FILTER host_sources EXCLUDE REGEX "host/cli/[^/]*$")
add_library(lc_host OBJECT ${host_sources})
target_link_libraries(lc_host PUBLIC lc_dependencies)

# Every build looks for the commit anew, and only this file holds it.
set(version_source ${CMAKE_CURRENT_BINARY_DIR}/version.c)
add_custom_target(lc_find_commit BYPRODUCTS ${version_source} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DVERSION=${PROJECT_VERSION} -DOUTPUT=${version_source} -P ${PROJECT_SOURCE_DIR}/cmake/commit.cmake)
add_library(lc_version OBJECT ${version_source})
target_link_libraries(lc_version PRIVATE lc_flags)
add_dependencies(lc_version lc_find_commit)

if(LATCHAOS_MPI AND MPI_C_FOUND)
  file(GLOB mpi_sources CONFIGURE_DEPENDS host/backends/mpi/*.c)
  list(FILTER mpi_sources EXCLUDE REGEX "/no_mpi.c$")
  add_library(lc_mpi OBJECT ${mpi_sources})
  target_link_libraries(lc_mpi PUBLIC MPI::MPI_C)
else()
  add_library(lc_mpi OBJECT host/backends/mpi/no_mpi.c)
endif()
target_link_libraries(lc_mpi PUBLIC lc_dependencies)

# The observables and the disorder are always in double.
macro(keep_single_gpu_sources sources)
  list(FILTER ${sources} INCLUDE REGEX "/kernels/cuda/[^/]*$")
  list(FILTER ${sources} EXCLUDE REGEX "/(measure|disorder|modes|averages|factorize|stretching).cu$")
endmacro()

if(LATCHAOS_HAS_CUDA)
  file(GLOB gpu_sources CONFIGURE_DEPENDS kernels/cuda/*.cu kernels/cuda/*.c host/backends/cuda/*.c)
  list(FILTER gpu_sources EXCLUDE REGEX "/no_cuda.c$")
  add_library(lc_gpu OBJECT ${gpu_sources})
  keep_single_gpu_sources(gpu_sources)
  add_library(lc_gpu_single OBJECT ${gpu_sources})
  target_link_libraries(lc_gpu_single PRIVATE lc_dependencies lc_single)
  target_sources(lc_gpu INTERFACE $<TARGET_OBJECTS:lc_gpu_single>)
  target_compile_definitions(lc_gpu PRIVATE LC_CUDA_LIBRARY_DIR="${CUDAToolkit_LIBRARY_DIR}")
  foreach(target lc_gpu lc_gpu_single)
    target_include_directories(${target} SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
    target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--fmad=false --threads=0>
      $<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${LATCHAOS_WERROR}>>:-Werror=all-warnings>)
    share_one_ptx(${target} "${CMAKE_CUDA_ARCHITECTURES}")
    if(BUILD_TESTING)
      # bench/gpu_counts.py reads the very machine code that goes into the library.
      set(kept ${PROJECT_BINARY_DIR}/machine-code/${target})
      file(MAKE_DIRECTORY ${kept})
      target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:-lineinfo --keep --keep-dir=${kept}>)
    endif()
  endforeach()
else()
  add_library(lc_gpu OBJECT host/backends/cuda/no_cuda.c)
endif()
target_link_libraries(lc_gpu PUBLIC lc_dependencies)

function(add_latchaos_library name kind gpu)
  add_library(${name} ${kind})
  target_link_libraries(${name} PRIVATE lc_cpu_kernels lc_host lc_version lc_mpi ${gpu})
endfunction()

# The command carries the library inside it, so it can be copied to any node by itself.
add_latchaos_library(lc_static STATIC lc_gpu)
file(GLOB cli_sources CONFIGURE_DEPENDS host/cli/*.c)
add_library(lc_cli OBJECT ${cli_sources})
target_link_libraries(lc_cli PUBLIC lc_flags PkgConfig::JSON m)
add_executable(latchaos)
target_link_libraries(latchaos PRIVATE lc_cli lc_static)

add_latchaos_library(lc_shared SHARED lc_gpu)
target_link_options(lc_shared PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(lc_shared PROPERTIES OUTPUT_NAME latchaos EXPORT_NAME latchaos
  VERSION ${PROJECT_VERSION} SOVERSION 0)
fix_run_path(latchaos)
fix_run_path(lc_shared)

# `latchaos plot` finds the Python package and the shared library from its own place.
add_dependencies(latchaos lc_shared)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python ${PROJECT_BINARY_DIR}/python SYMBOLIC)
file(RELATIVE_PATH data_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
file(RELATIVE_PATH lib_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(lc_cli PRIVATE LC_PYTHON_FROM_BIN="${data_from_bin}/latchaos/python"
  LC_LIBRARY_FROM_BIN="${lib_from_bin}/liblatchaos.so.0")
