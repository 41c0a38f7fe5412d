unit_tests += [['http', files('test_http.c'), lib_layer]]
