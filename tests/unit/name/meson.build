unit_tests += [['name', files('test_name.c'), lib_layer]]
