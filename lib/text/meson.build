lib_sources += files('reader.c', 'suggest.c', 'units.c')
