# The conformance suite. Its objects are linked again, with the stand-in, in tests/cuda.
add_library(conformance OBJECT kernels.cpp operations.cpp splitting_kernels.cpp)
cqsdo_compile_as_one(conformance)
target_compile_features(conformance PUBLIC cxx_std_20)
target_compile_options(conformance PUBLIC -Wall -Wextra -Wno-missing-field-initializers)
target_link_libraries(conformance PUBLIC cqsdo_static GTest::gtest)

# Its path to libraries leads to the CUDA module, for a machine with a GPU.
add_executable(test_backend recurrences.cpp)
target_link_libraries(test_backend PRIVATE conformance GTest::gtest_main)
set_target_properties(test_backend PROPERTIES BUILD_RPATH ${PROJECT_BINARY_DIR})
cqsdo_discover_tests(test_backend NO_PRETTY_VALUES)
