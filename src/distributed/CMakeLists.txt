# The core exports only its API, so this library has a private copy of the parts that it runs on.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(cqsdo_distributed_objects OBJECT ${sources})
target_include_directories(cqsdo_distributed_objects PUBLIC ..)
target_link_libraries(cqsdo_distributed_objects PUBLIC cqsdo_io_static MPI::MPI_C
                      ${CQSDO_SCALAPACK_LIBRARY})
if(CQSDO_ELPA)
  target_compile_definitions(cqsdo_distributed_objects PRIVATE CQSDO_ELPA
                             CQSDO_ELPA_THREADING=${elpa_threading})
  target_include_directories(cqsdo_distributed_objects SYSTEM PRIVATE ${CQSDO_ELPA_INCLUDE_DIR})
  target_link_libraries(cqsdo_distributed_objects PUBLIC ${CQSDO_ELPA_LIBRARY})
endif()

add_library(cqsdo_distributed SHARED)
add_library(cqsdo::distributed ALIAS cqsdo_distributed)
target_link_libraries(cqsdo_distributed PRIVATE cqsdo_distributed_objects
                      INTERFACE cqsdo::cqsdo MPI::MPI_C)
target_link_options(cqsdo_distributed PRIVATE LINKER:--exclude-libs,ALL
                    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
set_target_properties(cqsdo_distributed PROPERTIES EXPORT_NAME distributed
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
install(TARGETS cqsdo_distributed EXPORT cqsdo-distributed COMPONENT mpi)
install(EXPORT cqsdo-distributed NAMESPACE cqsdo:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/cqsdo
        COMPONENT mpi)
