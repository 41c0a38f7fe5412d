unit_tests += [['container', files('test_container.c'), lib_layer]]
