# End-to-end tests of the built command. They need pytest, and nothing else beyond Python itself.
set(settings CQSDO_COMMAND=$<TARGET_FILE:cqsdo_command>)
if(CQSDO_MPI)
  include(${PROJECT_SOURCE_DIR}/examples/TwoRanks.cmake)
  string(JOIN " " launcher ${two_ranks})
  list(APPEND settings LAUNCHES_MPI "CQSDO_LAUNCHER=${launcher}")
endif()
cqsdo_pytest(cli ${settings})
