enable_language(CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF) # so that the standard is spelt out, which clang-tidy needs
find_package(GTest REQUIRED)
include(GoogleTest)

include(${PROJECT_SOURCE_DIR}/examples/SkippedTest.cmake)

# The tests themselves are compiled without optimisation, since the time goes into the library.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O0>)

# Compiles each target's C++ files as one. Most of a file's time goes into GoogleTest's and the
# standard library's templates, which they then share. So the files' local names must differ.
function(cqsdo_compile_as_one)
  set_target_properties(${ARGN} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

file(STRINGS slow.txt slow_tests REGEX "^[^#]")
list(JOIN slow_tests ":" slow_tests)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS slow.txt)

# cqsdo_discover_tests(<program> [EXCEPT <patterns>] [<option of gtest_discover_tests>...])
# Makes each of a program's tests one of CTest's, with the label `slow` if slow.txt lists it.
function(cqsdo_discover_tests program)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" EXCEPT "")
  set(common ${program} DISCOVERY_MODE PRE_TEST ${arg_UNPARSED_ARGUMENTS})
  gtest_discover_tests(${common} TEST_FILTER -${slow_tests}:${arg_EXCEPT})
  gtest_discover_tests(${common} TEST_FILTER ${slow_tests}-${arg_EXCEPT} PROPERTIES LABELS slow)
endfunction()

# One program a folder, from all of its *.cpp; further arguments are libraries.
function(cqsdo_test_suite folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${folder} ${sources})
  target_include_directories(test_${folder} PRIVATE .)
  target_compile_options(test_${folder} PRIVATE -Wall -Wextra)
  cqsdo_compile_as_one(test_${folder})
  target_compile_definitions(test_${folder} PRIVATE CQSDO_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(test_${folder} PRIVATE GTest::gtest_main ${ARGN})
  cqsdo_discover_tests(test_${folder})
endfunction()

cqsdo_test_suite(problem cqsdo_io_static)

cqsdo_test_suite(presolve cqsdo_static)

cqsdo_test_suite(io cqsdo_io_static ZLIB::ZLIB)
# A locale with a decimal comma. The test that needs it skips if it cannot be made.
if(NOT EXISTS ${CMAKE_CURRENT_BINARY_DIR}/de_DE)
  execute_process(COMMAND localedef -i de_DE -f ISO-8859-1 ${CMAKE_CURRENT_BINARY_DIR}/de_DE
                  OUTPUT_QUIET ERROR_QUIET)
endif()
target_compile_definitions(test_io PRIVATE CQSDO_LOCALE_DIR="${CMAKE_CURRENT_BINARY_DIR}")

add_subdirectory(backend)
if(CQSDO_CUDA)
  add_subdirectory(cuda)
else()
  skipped_test(cuda "cqsdo was built without CUDA")
endif()

cqsdo_test_suite(cone cqsdo_static)
target_sources(test_cone PRIVATE cone/specimen.c)
target_include_directories(test_cone PRIVATE ${PROJECT_SOURCE_DIR}/src/host)

cqsdo_test_suite(newton cqsdo_static)
target_sources(test_newton PRIVATE newton/direction.c)
target_include_directories(test_newton PRIVATE ${PROJECT_SOURCE_DIR}/src/host)

cqsdo_test_suite(solve cqsdo_io_static)

cqsdo_test_suite(faults cqsdo_static
  -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc,--wrap=free)

cqsdo_test_suite(limits cqsdo_io_static
  -Wl,--wrap=dense_add,--wrap=dgemm_,--wrap=dsyrk_,--wrap=dpotrf_)

cqsdo_test_suite(threads cqsdo_static OpenMP::OpenMP_C)

cqsdo_test_suite(methods cqsdo_io_static)

# ---- The tests that pytest runs ----

find_package(Python3 3.10 COMPONENTS Interpreter)
execute_process(COMMAND ${Python3_EXECUTABLE} -c "import pytest" RESULT_VARIABLE no_pytest
                OUTPUT_QUIET ERROR_QUIET)

# cqsdo_pytest(<name> [UNSANITIZED] [LAUNCHES_MPI] <variable>=<value>...)
# Makes the current folder one test, and those in it that are marked `slow` another, <name>.slow.
# scripts/summary.py counts the tests inside them from pytest's reports.
function(cqsdo_pytest name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "UNSANITIZED;LAUNCHES_MPI" "" "")
  if(no_pytest)
    message(STATUS "No pytest, so tests/${name} will not run; scripts/test installs it")
    skipped_test(${name} "pytest is not installed")
    return()
  endif()
  set(pytest ${Python3_EXECUTABLE} -m pytest -q ${CMAKE_CURRENT_SOURCE_DIR})
  set(reports ${PROJECT_BINARY_DIR}/reports)
  set(tests ${name})
  add_test(NAME ${name} COMMAND ${pytest} -m "not slow" --junit-xml ${reports}/${name}.xml)
  execute_process(COMMAND grep -rq --include=*.py mark.slow ${CMAKE_CURRENT_SOURCE_DIR}
                  RESULT_VARIABLE none_is_slow)
  if(NOT none_is_slow)
    list(APPEND tests ${name}.slow)
    add_test(NAME ${name}.slow COMMAND ${pytest} -m slow --junit-xml ${reports}/${name}.slow.xml)
    set_property(TEST ${name}.slow PROPERTY LABELS slow)
  endif()
  set_property(TEST ${tests} PROPERTY ENVIRONMENT ${arg_UNPARSED_ARGUMENTS})
  if(arg_UNSANITIZED)
    set_property(TEST ${tests} APPEND PROPERTY LABELS unsanitized)
  endif()
  if(arg_LAUNCHES_MPI)
    launch_one_at_a_time(${tests})
  endif()
endfunction()

add_subdirectory(cli)
if(CQSDO_DISTRIBUTED)
  add_subdirectory(distributed)
else()
  skipped_test(distributed "cqsdo was built without MPI and ScaLAPACK")
endif()
add_subdirectory(methods)
add_subdirectory(python)
add_subdirectory(scripts)
if(CQSDO_BENCH)
  add_subdirectory(compare)
endif()
