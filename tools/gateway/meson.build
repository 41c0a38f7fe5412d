tools_sources += files('connection.c', 'exchange.c', 'gateway.c', 'messages.c')
