control_sources += files('client.c', 'fields.c', 'path.c', 'socket.c')
