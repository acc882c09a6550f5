# The tests here that go through the command. The C++ ones are a suite of the folder above, which
# takes the same solves through the sanitizers.
cqsdo_pytest(tables UNSANITIZED CQSDO_COMMAND=$<TARGET_FILE:cqsdo_command>)
