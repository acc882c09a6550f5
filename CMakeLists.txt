cmake_minimum_required(VERSION 3.22)
project(cqsdo VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "A solver for convex quadratic semidefinite programs")

# ---- What to build: by default, all that this machine has the tools for ----

include(CMakeDependentOption)
include(GNUInstallDirs)
include(cmake/Tools.cmake)

option(CQSDO_IO "Build the file library, which needs Jansson and zlib" ON)
option(CQSDO_CUDA "Build the CUDA module" ${cqsdo_has_nvcc})
cmake_dependent_option(CQSDO_COMMAND "Build the command" ${PROJECT_IS_TOP_LEVEL} CQSDO_IO OFF)
cmake_dependent_option(CQSDO_BENCH "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL} CQSDO_IO OFF)
cmake_dependent_option(CQSDO_TESTS "Build the tests and examples" ${cqsdo_has_googletest}
                       CQSDO_COMMAND OFF)
cmake_dependent_option(CQSDO_FUZZ "Build the fuzz targets, which need Clang" OFF CQSDO_IO OFF)
option(CQSDO_WERROR "Treat warnings as errors" OFF)

# ---- How everything is compiled, and where it goes ----

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ${PROJECT_IS_TOP_LEVEL})

# The core looks for the CUDA module beside itself, so all libraries share one folder.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Installed files find each other by relative paths, so that the tree can move. They also keep the
# folders of the BLAS and CUDA libraries that they were linked with: see cmake/Blas.cmake.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
list(APPEND CMAKE_INSTALL_RPATH $ORIGIN $ORIGIN/${bin_to_lib})
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)

add_library(cqsdo_internal INTERFACE)
target_include_directories(cqsdo_internal INTERFACE include src/host)
target_compile_definitions(cqsdo_internal INTERFACE _POSIX_C_SOURCE=200809L
                           CQSDO_VERSION="${PROJECT_VERSION}")
target_compile_options(cqsdo_internal INTERFACE
  $<$<COMPILE_LANGUAGE:C>:-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                          -Wstrict-prototypes -Wmissing-prototypes -Wvla -fno-math-errno>)
if(CQSDO_WERROR)
  add_compile_options($<$<COMPILE_LANGUAGE:C,CXX,Fortran>:-Werror>
                      $<$<COMPILE_LANGUAGE:CUDA>:--Werror=all-warnings>)
endif()

# ---- The libraries ----

include(cmake/Blas.cmake)
include(cmake/Library.cmake)
find_package(OpenMP REQUIRED COMPONENTS C)

# src/host/base has no state, so each library and program links a private copy of it. Reports are
# the exception, being part of the core's API. The reader of constraints is shared in the same way.
file(GLOB base_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/host/base/*.c)
list(REMOVE_ITEM base_sources src/host/base/report.c)
list(APPEND base_sources src/host/problem/constraint.c)
add_library(cqsdo_base OBJECT ${base_sources})
target_link_libraries(cqsdo_base PUBLIC cqsdo_internal m)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/host/*.c)
list(FILTER core_sources EXCLUDE REGEX "^src/host/io/")
list(REMOVE_ITEM core_sources ${base_sources})
cqsdo_library(cqsdo AS cqsdo SOURCES ${core_sources}
              LINKS OpenMP::OpenMP_C ${CQSDO_BLAS_LIBRARIES} ${CMAKE_DL_LIBS} m)

if(CQSDO_IO)
  file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS src/host/io/*.c)
  find_package(ZLIB REQUIRED)
  include(cmake/Jansson.cmake)
  if(NOT TARGET jansson::jansson)
    message(FATAL_ERROR "Jansson is missing: install libjansson-dev, or set CQSDO_IO=OFF")
  endif()
  cqsdo_library(cqsdo_io AS io SOURCES ${io_sources} ABOVE cqsdo
                LINKS jansson::jansson ZLIB::ZLIB m)
endif()

# ---- The rest ----

if(CQSDO_CUDA)
  add_subdirectory(src/cuda)
endif()
if(CQSDO_COMMAND)
  include(cmake/Mpi.cmake)
  if(CQSDO_DISTRIBUTED)
    add_subdirectory(src/distributed)
  endif()
  add_subdirectory(src/cli)
endif()
if(CQSDO_BENCH)
  # Apart from build/bench, where a program may have the name of its source folder.
  add_subdirectory(bench bench.dir)
endif()
if(CQSDO_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
if(CQSDO_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples)
endif()

include(cmake/Install.cmake)
if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  include(cmake/Package.cmake)
endif()
