unit_tests += [['transfer', files('path.c', 'test_transfer.c'), lib_layer]]
