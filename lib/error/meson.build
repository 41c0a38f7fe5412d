lib_sources += files('error.c', 'log.c')
