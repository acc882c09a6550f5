# Runs these tests on the package's sources and this build's libraries, laid out as in a wheel.
set(package ${PROJECT_BINARY_DIR}/python/cqsdo)
file(REMOVE_RECURSE ${package})
file(MAKE_DIRECTORY ${package}/lib)
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/cqsdo/*.py)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()
foreach(library libcqsdo.so.${PROJECT_VERSION_MAJOR} libcqsdo_io.so.${PROJECT_VERSION_MAJOR})
  file(CREATE_LINK ${PROJECT_BINARY_DIR}/${library} ${package}/lib/${library} SYMBOLIC)
endforeach()

set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python)
if(TARGET standin)
  list(APPEND environment CQSDO_STANDIN=$<TARGET_FILE_DIR:standin>)
endif()

cqsdo_pytest(python UNSANITIZED ${environment})
