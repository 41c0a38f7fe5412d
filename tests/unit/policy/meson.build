unit_tests += [['policy', files('test_policy.c'), lib_layer]]
