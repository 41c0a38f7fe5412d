unit_tests += [['plot_axis', files('test_axis.c'), lib_layer]]
