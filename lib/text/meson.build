lib_sources += files('units.c')
