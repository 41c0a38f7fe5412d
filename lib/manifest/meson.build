lib_sources += files('reference.c')
