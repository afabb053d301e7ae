find_package(Boost 1.65 REQUIRED COMPONENTS context)

file(GLOB kernels CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/kernels/cuda/*.cu)
file(GLOB host_code CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/host/backends/cuda/*.c)
list(FILTER host_code EXCLUDE REGEX "/(cublas_load|no_cuda).c$")
set_source_files_properties(${kernels} PROPERTIES LANGUAGE CXX COMPILE_OPTIONS "-O1;-Wno-unknown-pragmas")
add_library(lc_emulated_gpu OBJECT ${kernels} ${host_code} cublas.cc memory.cc paths.cc runtime.cc threads.cc)
target_include_directories(lc_emulated_gpu SYSTEM BEFORE PRIVATE include)
target_include_directories(lc_emulated_gpu PRIVATE ..)
target_link_libraries(lc_emulated_gpu PUBLIC lc_dependencies Boost::context)

add_latchaos_library(lc_emulated STATIC lc_emulated_gpu)
add_executable(latchaos-emulated)
target_link_libraries(latchaos-emulated PRIVATE lc_cli lc_emulated)
