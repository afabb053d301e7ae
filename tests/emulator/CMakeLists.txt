# No macro can tie `__global__` or `__launch_bounds__` to the function that follows. So the host
# compiler gets a copy of each file in which those words have become the kernel's first statement.
# The emulator defines neither word, and so one that is missed here does not compile.
function(copy_with_kernel_entries source copy)
  file(READ ${source} text)
  set(head "[ \n]+[a-z_0-9]+\\([^{;]*{")
  string(REGEX REPLACE "__global__ void[ \n]+__launch_bounds__\\(([^{;]*)\\)(${head})"
    "void\\2 LC_KERNEL_ENTRY(\\1);" text "${text}")
  string(REGEX REPLACE "__global__ void(${head})" "void\\1 LC_KERNEL_ENTRY();" text "${text}")
  file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR} ${source})
  file(WRITE ${copy}.new "#line 1 \"${name}\"\n${text}")
  configure_file(${copy}.new ${copy} COPYONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
endfunction()

file(GLOB names CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/kernels/cuda/*.cu)
set(kernels)
foreach(name ${names})
  copy_with_kernel_entries(${PROJECT_SOURCE_DIR}/src/${name} ${CMAKE_CURRENT_BINARY_DIR}/${name})
  list(APPEND kernels ${CMAKE_CURRENT_BINARY_DIR}/${name})
endforeach()
file(GLOB host_code CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/host/backends/cuda/*.c
  ${PROJECT_SOURCE_DIR}/src/kernels/cuda/*.c)
list(FILTER host_code EXCLUDE REGEX "/(context|cublas_load|no_cuda).c$")
set_source_files_properties(${kernels} PROPERTIES LANGUAGE CXX COMPILE_OPTIONS "$<IF:$<BOOL:${LATCHAOS_SANITIZE}>,-O1,-O2>;-fpeel-loops;-Wno-array-bounds;-Wno-unknown-pragmas")
add_library(lc_emulated_gpu OBJECT ${kernels} ${host_code} cards.cc cublas.cc memory.cc paths.cc runtime.cc
  threads.cc trace.cc)
set(single_sources ${kernels} ${host_code})
keep_single_gpu_sources(single_sources)
add_library(lc_emulated_gpu_single OBJECT ${single_sources})
target_link_libraries(lc_emulated_gpu_single PRIVATE lc_single)
target_sources(lc_emulated_gpu INTERFACE $<TARGET_OBJECTS:lc_emulated_gpu_single>)
# The emulator never leaves the machine that built it. Without the instruction, each FMA is a call.
find_host_feature(fma)
foreach(target lc_emulated_gpu lc_emulated_gpu_single)
  target_include_directories(${target} SYSTEM BEFORE PRIVATE include)
  target_include_directories(${target} PRIVATE ..)
  target_compile_options(${target} PRIVATE $<$<BOOL:${LATCHAOS_HOST_HAS_fma}>:-mfma>)
  target_link_libraries(${target} PUBLIC lc_dependencies Boost::context)
endforeach()

add_latchaos_library(lc_emulated STATIC lc_emulated_gpu)
add_executable(latchaos-emulated)
target_link_libraries(latchaos-emulated PRIVATE lc_cli lc_emulated)
