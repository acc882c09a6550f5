find_package(CUDAToolkit REQUIRED)
set(cuda_sources ${PROJECT_SOURCE_DIR}/src/cuda)

# ---- The stand-in. It has the names of the driver and of the module, in a folder of its own, so
# that the library's loader runs unchanged too. ----

set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/standin)

file(GLOB sources CONFIGURE_DEPENDS standin/*.cpp)
add_library(standin SHARED ${sources})
target_compile_features(standin PUBLIC cxx_std_20)
target_compile_options(standin PRIVATE -Wall -Wextra -Wno-missing-field-initializers -O2)
target_include_directories(standin PRIVATE ${cuda_sources})
target_include_directories(standin SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(standin PRIVATE cqsdo_internal ${CQSDO_BLAS_LIBRARIES})
set_target_properties(standin PROPERTIES OUTPUT_NAME cuda SOVERSION 1)

file(GLOB sources CONFIGURE_DEPENDS ${cuda_sources}/*.c)
add_library(standin_module MODULE ${sources} standin/hooks.c standin/kernels.c
            $<TARGET_OBJECTS:cqsdo_base>)
target_include_directories(standin_module PRIVATE ${cuda_sources})
target_link_libraries(standin_module PRIVATE cqsdo_internal standin m)
set_target_properties(standin_module PROPERTIES OUTPUT_NAME cqsdo_cuda)
set_source_files_properties(standin/hooks.c PROPERTIES COMPILE_OPTIONS "-O2;-fno-sanitize=all")
set_source_files_properties(standin/kernels.c PROPERTIES
                            COMPILE_OPTIONS "-O2;-fno-sanitize=all;-fsanitize=thread")

# standin_program(<name> <source>...)
# It has an RPATH, which unlike a RUNPATH comes before a real driver on LD_LIBRARY_PATH.
function(standin_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE standin)
  target_link_options(${name} PRIVATE LINKER:--no-as-needed,--disable-new-dtags)
  set_target_properties(${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
  add_dependencies(${name} standin_module)
endfunction()

# ---- The tests ----

add_library(gpu_solves OBJECT solves.cpp)
target_include_directories(gpu_solves PUBLIC ..)
target_include_directories(gpu_solves SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(gpu_solves PUBLIC CQSDO_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(gpu_solves PUBLIC conformance cqsdo_io_static)

# On a real GPU, and skipped without one.
add_executable(test_cuda real_module.cpp)
target_compile_definitions(test_cuda PRIVATE MODULE_PATH="$<TARGET_FILE:cqsdo_cuda>")
add_dependencies(test_cuda cqsdo_cuda)
target_link_libraries(test_cuda PRIVATE gpu_solves CUDA::cudart_static GTest::gtest_main)
set_target_properties(test_cuda PROPERTIES BUILD_RPATH ${PROJECT_BINARY_DIR})
gtest_discover_tests(test_cuda DISCOVERY_MODE PRE_TEST)

# The same tests and the conformance suite on the stand-in, and those that only it allows.
standin_program(test_standin main.cpp contracts.cpp costs.cpp faults.cpp host_work.cpp internals.c)
cqsdo_compile_as_one(test_standin)
target_link_options(test_standin PRIVATE LINKER:--wrap=dpotrf_,--wrap=dgemm_,--wrap=dsyevd_)
target_link_libraries(test_standin PRIVATE gpu_solves conformance)
set(full_size *LargeExCQSDO3*:AtFullSize*)
cqsdo_discover_tests(test_standin NO_PRETTY_VALUES TEST_PREFIX standin.
                     EXCEPT */cpu:*/threads:${full_size})
# Discovery cannot pass on a list of labels, but CTest looks for a label's name anywhere in it.
gtest_discover_tests(test_standin DISCOVERY_MODE PRE_TEST TEST_PREFIX standin.
                     TEST_FILTER ${full_size} PROPERTIES LABELS slow,unsanitized)

standin_program(count_steps count.cpp)
target_link_libraries(count_steps PRIVATE cqsdo_io_static cqsdo_static)

# With W = 2I the answer is that of examples/nearest_correlation.c.
standin_program(gpu_pipeline_on_standin ${PROJECT_SOURCE_DIR}/examples/gpu_pipeline.c)
target_link_libraries(gpu_pipeline_on_standin PRIVATE cqsdo_static)
add_test(NAME standin.example COMMAND gpu_pipeline_on_standin)
set_tests_properties(standin.example PROPERTIES PASS_REGULAR_EXPRESSION "optimal: X.0..1. = 0.761"
                     FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error")

# The benchmark fails if the two directions differ. Its times here mean nothing.
file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/bench/newton-step/*.c)
standin_program(newton_step_on_standin ${sources})
target_link_libraries(newton_step_on_standin PRIVATE cqsdo_internal cqsdo_static jansson::jansson m)
add_test(NAME standin.benchmark COMMAND newton_step_on_standin --n 24 --repeats 1)
set_tests_properties(standin.benchmark PROPERTIES PASS_REGULAR_EXPRESSION "excqsdo3 +24 cuda"
                     FAIL_REGULAR_EXPRESSION "newton-step:|nan|Sanitizer|runtime error")

file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/bench/whole-solve/*.c)
standin_program(whole_solve_on_standin ${sources})
target_link_libraries(whole_solve_on_standin PRIVATE cqsdo_static)
target_link_options(whole_solve_on_standin PRIVATE LINKER:--wrap=choice_open,--wrap=dpotrf_)
set_target_properties(whole_solve_on_standin PROPERTIES C_VISIBILITY_PRESET default)
add_test(NAME standin.whole_solve COMMAND whole_solve_on_standin 12)
set_tests_properties(standin.whole_solve PROPERTIES PASS_REGULAR_EXPRESSION "sdls +cuda +optimal"
                     FAIL_REGULAR_EXPRESSION "nan|Sanitizer|runtime error")

# A program with the wrong module beside it.
add_library(stale_module MODULE stale_module.c)
target_link_libraries(stale_module PRIVATE cqsdo_internal)
set_target_properties(stale_module PROPERTIES OUTPUT_NAME cqsdo_cuda LIBRARY_OUTPUT_DIRECTORY stale)
add_dependencies(count_steps stale_module)
add_custom_command(TARGET count_steps POST_BUILD
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:count_steps> $<TARGET_FILE_DIR:stale_module>)
add_test(NAME standin.stale_module COMMAND $<TARGET_FILE_DIR:stale_module>/count_steps ncm 3 1)
set_tests_properties(standin.stale_module PROPERTIES PASS_REGULAR_EXPRESSION
                     "stale/libcqsdo_cuda.so .version 0.0.0. was not built together")
