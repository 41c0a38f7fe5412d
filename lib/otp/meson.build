lib_sources += files('guoid.c')
