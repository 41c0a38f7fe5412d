lib_sources += files('xdg.c')
