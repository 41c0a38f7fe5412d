unit_tests += [['otp', files('test_otp.c'), lib_layer]]
