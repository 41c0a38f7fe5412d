lib_sources += files('endpoint.c', 'receive.c', 'send.c', 'socket.c')
