find_package(Threads REQUIRED)
find_package(HDF5 1.10.2 REQUIRED COMPONENTS C HL)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(JSON REQUIRED IMPORTED_TARGET json-c>=0.14)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(SLEEF REQUIRED IMPORTED_TARGET sleef>=3.5)
find_package(LAPACK REQUIRED)
find_library(LAPACKE_LIBRARY lapacke REQUIRED)
find_path(CBLAS_INCLUDE_DIR cblas.h PATH_SUFFIXES openblas REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
if(LATCHAOS_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()

add_library(lc_dependencies INTERFACE)
target_include_directories(lc_dependencies SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS} ${RANDOM123_INCLUDE_DIR}
  ${CBLAS_INCLUDE_DIR})
target_link_libraries(lc_dependencies INTERFACE lc_flags Threads::Threads ${HDF5_HL_LIBRARIES}
  ${HDF5_LIBRARIES} ZLIB::ZLIB Iconv::Iconv PkgConfig::YAML PkgConfig::JSON PkgConfig::ZIP PkgConfig::SLEEF ${LAPACKE_LIBRARY}
  LAPACK::LAPACK ${CMAKE_DL_LIBS} m)
