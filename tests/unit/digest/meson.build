unit_tests += [['digest', files('test_pair.c'), lib_layer]]
