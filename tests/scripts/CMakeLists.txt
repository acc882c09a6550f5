# Tests of the scripts that build and check cqsdo.
cqsdo_pytest(scripts UNSANITIZED CQSDO_CMAKE=${CMAKE_COMMAND})
