# Finds the libraries, also where conda or modules have put them, and names all that are missing at once.
if(DEFINED ENV{CONDA_PREFIX})
  list(APPEND CMAKE_PREFIX_PATH $ENV{CONDA_PREFIX})
endif()
string(REPLACE ":" ";" module_libraries "$ENV{LIBRARY_PATH}")
string(REPLACE ":" ";" module_headers "$ENV{CPATH}")
list(APPEND CMAKE_LIBRARY_PATH ${module_libraries})
list(APPEND CMAKE_INCLUDE_PATH ${module_headers})
# What is built or installed remembers where its libraries are, so it runs with no module loaded.
# CMake would leave out the folders of LIBRARY_PATH, as if they were the system's.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
list(REMOVE_ITEM CMAKE_C_IMPLICIT_LINK_DIRECTORIES "" ${module_libraries})

set(missing "")
macro(need found what debian conda)
  if(NOT ${found})
    string(APPEND missing "  ${what} (Debian: ${debian}; conda-forge: ${conda})\n")
  endif()
endmacro()
macro(stop_if_missing)
  if(missing)
    message(FATAL_ERROR "These were not found:\n${missing}"
      "Load their modules, activate a conda environment that has them, or add their folders to CMAKE_PREFIX_PATH.")
  endif()
endmacro()

find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
find_package(HDF5 1.10.2 COMPONENTS C HL)
need(HDF5_FOUND "HDF5, 1.10.2 or later" libhdf5-dev hdf5)
find_package(ZLIB)
need(ZLIB_FOUND zlib zlib1g-dev zlib)
find_package(PkgConfig)
need(PKG_CONFIG_FOUND pkg-config pkg-config pkg-config)
pkg_check_modules(YAML IMPORTED_TARGET yaml-0.1)
need(YAML_FOUND libyaml libyaml-dev yaml)
pkg_check_modules(JSON IMPORTED_TARGET json-c>=0.14)
need(JSON_FOUND "json-c, 0.14 or later" libjson-c-dev json-c)
pkg_check_modules(ZIP IMPORTED_TARGET libzip)
need(ZIP_FOUND libzip libzip-dev libzip)
pkg_check_modules(SLEEF IMPORTED_TARGET sleef>=3.5)
need(SLEEF_FOUND "SLEEF, 3.5 or later" libsleef-dev sleef)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
need(RANDOM123_INCLUDE_DIR Random123 librandom123-dev random123)

find_package(LAPACK)
find_path(CBLAS_INCLUDE_DIR cblas.h PATH_SUFFIXES openblas)
need(LAPACK_FOUND "BLAS and LAPACK" libopenblas-dev openblas)
need(CBLAS_INCLUDE_DIR cblas.h libopenblas-dev openblas)
# Outside Debian, OpenBLAS has LAPACKE within it.
find_library(LAPACKE_LIBRARY NAMES lapacke openblas)
find_path(LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES openblas)
need(LAPACKE_INCLUDE_DIR lapacke.h liblapacke-dev liblapacke)
need(LAPACKE_LIBRARY LAPACKE liblapacke-dev liblapacke)

if(LATCHAOS_MPI OR HDF5_IS_PARALLEL)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(HDF5_IS_PARALLEL)
  need(MPI_C_FOUND "the MPI that this parallel HDF5 was built with" libopenmpi-dev openmpi)
endif()
if(BUILD_TESTING)
  enable_language(CXX)
  list(REMOVE_ITEM CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES "" ${module_libraries})
  find_package(GTest)
  need(GTest_FOUND "GoogleTest, for the tests" "libgtest-dev libgmock-dev" "gtest gmock")
  find_package(Boost 1.65 COMPONENTS context)
  need(Boost_FOUND "Boost.Context, for the tests" libboost-context-dev libboost-devel)
endif()
stop_if_missing()

add_library(lc_dependencies INTERFACE)
target_include_directories(lc_dependencies SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS} ${RANDOM123_INCLUDE_DIR}
  ${CBLAS_INCLUDE_DIR} ${LAPACKE_INCLUDE_DIR})
target_link_libraries(lc_dependencies INTERFACE lc_flags Threads::Threads ${HDF5_HL_LIBRARIES}
  ${HDF5_LIBRARIES} ZLIB::ZLIB Iconv::Iconv PkgConfig::YAML PkgConfig::JSON PkgConfig::ZIP PkgConfig::SLEEF ${LAPACKE_LIBRARY}
  LAPACK::LAPACK ${CMAKE_DL_LIBS} m)
if(HDF5_IS_PARALLEL)
  # Its headers include mpi.h, though we use none of its parallel calls.
  target_link_libraries(lc_dependencies INTERFACE MPI::MPI_C)
  target_compile_definitions(lc_dependencies INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()

# CMake pads a run path that it will rewrite at installation with empty entries, and to the loader
# those mean the working folder. So what is installed has its final path from the start. That path
# would lack the libraries inside the project's own folders, such as those of a conda environment.
function(fix_run_path target)
  set_target_properties(${target} PROPERTIES BUILD_WITH_INSTALL_RPATH ON)
  foreach(library IN LISTS HDF5_LIBRARIES ZLIB_LIBRARIES Iconv_LIBRARIES YAML_LINK_LIBRARIES JSON_LINK_LIBRARIES
          ZIP_LINK_LIBRARIES SLEEF_LINK_LIBRARIES LAPACKE_LIBRARY LAPACK_LIBRARIES MPI_C_LIBRARIES)
    cmake_path(GET library PARENT_PATH folder)
    cmake_path(IS_PREFIX PROJECT_SOURCE_DIR "${folder}" in_sources)
    cmake_path(IS_PREFIX PROJECT_BINARY_DIR "${folder}" in_build)
    if(in_sources OR in_build)
      set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${folder})
    endif()
  endforeach()
endfunction()
