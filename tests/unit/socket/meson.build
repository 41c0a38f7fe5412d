unit_tests += [['socket', files('test_socket.c'), control_layer]]
