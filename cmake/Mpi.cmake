# Decides what is built for MPI. Each choice is ON, OFF or AUTO, and AUTO is decided anew at each
# configuration, so that a library which is installed later gets used.
macro(cqsdo_choice name found needs help)
  set(${name} AUTO CACHE STRING "${help}: ON, OFF or AUTO")
  if(${name} AND NOT ${name} STREQUAL AUTO AND NOT (${found}))
    message(FATAL_ERROR "${name} needs ${needs}")
  elseif(${name} AND (${found}))
    set(${name} ON)
  else()
    set(${name} OFF)
  endif()
endmacro()

find_package(MPI QUIET COMPONENTS C)
cqsdo_choice(CQSDO_MPI MPI_C_FOUND "MPI, such as libopenmpi-dev" "Let cqsdo work over MPI")

# The ABI versions of the MPI libraries that a binary needs: 40 for Open MPI, and 12 for MPICH and
# its relatives. Empty if it needs none, or is static.
function(cqsdo_mpi_abi binary result)
  execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${binary} OUTPUT_VARIABLE headers ERROR_QUIET)
  string(REGEX MATCHALL "NEEDED +libmpi[^.\n]*\\.so\\.[0-9]+" needed "${headers}")
  list(TRANSFORM needed REPLACE ".*\\." "")
  list(REMOVE_DUPLICATES needed)
  set(${result} "${needed}" PARENT_SCOPE)
endfunction()

# A program shows which MPI was found, even where the compiler is a wrapper that hides it.
set(mpi_abi "")
if(CQSDO_MPI)
  set(probe ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/mpi_probe)
  file(WRITE ${probe}.c "#include <mpi.h>\nint main(void) { return MPI_Finalize(); }\n")
  try_compile(probe_links ${probe}.dir ${probe}.c LINK_LIBRARIES MPI::MPI_C COPY_FILE ${probe})
  cqsdo_mpi_abi(${probe} mpi_abi)
endif()

# Sets `usable` if the library was found, and is not linked to another MPI. Two MPIs in one process
# link without complaint, and crash at the first communicator that passes between them.
function(cqsdo_check_mpi_of library usable)
  set(${usable} OFF PARENT_SCOPE)
  if(library)
    cqsdo_mpi_abi("${library}" abi)
    if(abi AND mpi_abi AND NOT abi STREQUAL mpi_abi)
      message(STATUS "Not using ${library}: it is linked to another MPI than the one found")
    else()
      set(${usable} ON PARENT_SCOPE)
    endif()
  endif()
endfunction()

# Debian has one ScaLAPACK for each MPI.
set(flavour mpich)
if(MPI_C_LIBRARIES MATCHES openmpi OR mpi_abi STREQUAL 40)
  set(flavour openmpi)
endif()
find_library(CQSDO_SCALAPACK_LIBRARY NAMES scalapack-${flavour} scalapack)
cqsdo_check_mpi_of("${CQSDO_SCALAPACK_LIBRARY}" scalapack_usable)
cqsdo_choice(CQSDO_DISTRIBUTED "CQSDO_MPI;AND;scalapack_usable"
             "MPI and a ScaLAPACK for that MPI, such as libscalapack-openmpi-dev"
             "Solve one matrix across ranks")

# Upstream installs lib/libelpa.so with include/elpa-<version>/elpa/elpa.h, and adds _openmp to the
# first two names in an OpenMP build. Debian has include/elpa/elpa/elpa.h.
find_library(CQSDO_ELPA_LIBRARY NAMES elpa elpa_openmp NAMES_PER_DIR)
cqsdo_check_mpi_of("${CQSDO_ELPA_LIBRARY}" elpa_usable)
set(elpa_name elpa)
set(elpa_threading MPI_THREAD_SINGLE)
if(CQSDO_ELPA_LIBRARY MATCHES "elpa_openmp[^/]*$")
  set(elpa_name elpa_openmp)
  set(elpa_threading MPI_THREAD_SERIALIZED)
endif()
if(elpa_usable)
  cmake_path(GET CQSDO_ELPA_LIBRARY PARENT_PATH folder)
  file(GLOB versioned ${folder}/../include/${elpa_name}-* ${folder}/../../include/${elpa_name}-*)
  list(SORT versioned ORDER DESCENDING)
  find_path(CQSDO_ELPA_INCLUDE_DIR elpa/elpa.h HINTS ${versioned} PATH_SUFFIXES ${elpa_name})
endif()
cqsdo_choice(CQSDO_ELPA "CQSDO_DISTRIBUTED;AND;elpa_usable;AND;CQSDO_ELPA_INCLUDE_DIR"
             "CQSDO_DISTRIBUTED and an ELPA for the same MPI, such as libelpa-dev"
             "Take its eigenvectors from ELPA")
