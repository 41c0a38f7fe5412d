unit_tests += [['partition', files('test_partition.c'), tools_layer]]
