unit_tests += [['trace_fields', files('test_fields.c'), lib_layer]]
