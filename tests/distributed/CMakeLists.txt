include(${PROJECT_SOURCE_DIR}/examples/TwoRanks.cmake)

add_executable(test_distributed_layout layout.cpp)
target_link_libraries(test_distributed_layout PRIVATE GTest::gtest_main cqsdo_distributed_objects)
target_compile_definitions(test_distributed_layout PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
gtest_discover_tests(test_distributed_layout DISCOVERY_MODE PRE_TEST)

# Starting MPI takes longer than these tests do, so each number of ranks runs them all at once.
add_executable(test_distributed api.cpp)
target_include_directories(test_distributed PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_compile_options(test_distributed PRIVATE -Wall -Wextra)
target_compile_definitions(test_distributed PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(test_distributed PRIVATE GTest::gtest cqsdo::distributed cqsdo::io
                      ${CQSDO_SCALAPACK_LIBRARY} ${CQSDO_BLAS_LIBRARIES})
foreach(ranks 1 2 4 5 6)
  add_test(NAME distributed.ranks${ranks}
           COMMAND ${some_ranks} ${ranks} $<TARGET_FILE:test_distributed> --gtest_brief=1)
  launch_one_at_a_time(distributed.ranks${ranks})
endforeach()
set_property(TEST distributed.ranks5 distributed.ranks6 PROPERTY LABELS slow)

string(JOIN " " launcher ${some_ranks})
cqsdo_pytest(distributed LAUNCHES_MPI
             CQSDO_COMMAND=$<TARGET_FILE:cqsdo_command> "CQSDO_LAUNCHER=${launcher}"
             CQSDO_FAULTS=${PROJECT_BINARY_DIR}/librank_faults.so)
add_library(rank_faults MODULE faults.c)
target_include_directories(rank_faults PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(rank_faults PRIVATE MPI::MPI_C ${CMAKE_DL_LIBS})
