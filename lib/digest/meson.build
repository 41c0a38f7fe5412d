lib_sources += files('pair.c')
