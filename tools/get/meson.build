tools_sources += files('client_options.c', 'get.c')
