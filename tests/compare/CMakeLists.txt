cqsdo_pytest(compare UNSANITIZED CQSDO_BUILD=${PROJECT_BINARY_DIR}
             PYTHONPATH=${PROJECT_SOURCE_DIR}/bench)
set_property(TEST compare APPEND PROPERTY LABELS slow) # it starts an interpreter for every run
