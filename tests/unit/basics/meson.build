unit_tests += [['basics', files('test_basics.c'), lib_layer]]
